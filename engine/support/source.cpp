#include "support/source.hpp"

#include <fmt/format.h>

#include "posteriori/error.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

void Source::require_time(std::size_t count) const {
  constexpr std::size_t interval = 4096;
  if (count % interval != interval - 1) return;
  if (const auto context = reading.lock())
    context->require_time(file.empty() ? "reading the model" : "reading " + file);
}

std::string Source::place(Line line) const {
  if (line == no_line) return file;
  return file.empty() ? fmt::format("line {}", line) : fmt::format("{}:{}", file, line);
}

std::string Source::locate(Line line, std::string_view message) const {
  const std::string where = place(line);
  return where.empty() ? std::string(message) : fmt::format("{}: {}", where, message);
}

void Source::fail(Line line, std::string_view message) const {
  throw InputError(locate(line, message));
}

void Source::exceed(Line line, std::string_view message) const {
  throw LimitError(locate(line, message));
}

}  // namespace posteriori::detail
