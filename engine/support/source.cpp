#include "support/source.hpp"

#include <fmt/format.h>

#include "posteriori/error.hpp"

namespace posteriori::detail {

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
