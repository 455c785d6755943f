#include "support/text_file.hpp"

#include <fmt/format.h>

#include <system_error>

#include "support/byte_reader.hpp"
#include "support/limits.hpp"
#include "support/text_decoder.hpp"

namespace posteriori::detail {
namespace {

void check_size(const Source& source, std::size_t bytes) {
  if (bytes <= limits::file_bytes) return;
  source.exceed(no_line, fmt::format("the contents are larger than the limit of {} GiB",
                                     limits::file_bytes >> 30));
}

bool is_blank(std::string_view text) {
  return text.find_first_not_of(" \t\n") == std::string_view::npos;
}

/// The room to make for a file's contents, once they are known to be within the limit.
std::size_t checked_size(const std::filesystem::path& file, const Source& source, bool compressed) {
  constexpr std::size_t max_gzip_ratio = 1032;
  std::error_code has_no_size;
  std::size_t size = std::filesystem::file_size(file, has_no_size);
  if (has_no_size) return 0;
  if (compressed && size > limits::file_bytes / max_gzip_ratio) {
    // The size that gzip records wraps at 4 GiB and covers only the last member, so count.
    ByteReader reader(file);
    size = 0;
    while (const std::size_t count = reader.next().size()) check_size(source, size += count);
  }
  check_size(source, size);
  return size;
}

}  // namespace

std::string read_text(const std::filesystem::path& file) {
  const Source source{file.string()};
  ByteReader reader(file);
  TextDecoder decoder(source);
  std::string text;
  text.reserve(checked_size(file, source, reader.is_compressed()));
  std::size_t size = 0;
  for (std::string_view chunk = reader.next(); !chunk.empty(); chunk = reader.next()) {
    check_size(source, size += chunk.size());
    decoder.feed(chunk, text);
  }
  decoder.finish(text);
  if (is_blank(text)) source.fail(no_line, "the file is empty");
  return text;
}

std::string decode_text(std::string_view bytes, const Source& source) {
  check_size(source, bytes.size());
  TextDecoder decoder(source);
  std::string text;
  decoder.feed(bytes, text);
  decoder.finish(text);
  if (is_blank(text))
    source.fail(no_line, source.file.empty() ? "the text is empty" : "the file is empty");
  return text;
}

}  // namespace posteriori::detail
