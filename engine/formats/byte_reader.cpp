#include "formats/byte_reader.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace posteriori::detail {
namespace {

constexpr unsigned chunk_bytes = 1U << 16;

std::string system_message() { return std::generic_category().message(errno); }

}  // namespace

ByteReader::ByteReader(const std::filesystem::path& file)
    : source_{file.string()}, stream_(nullptr, gzclose), chunk_(chunk_bytes) {
  if (file.empty()) source_.fail(no_line, "the name of the file is empty");
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    source_.fail(no_line, "this is a directory, not a file");
  }
  stream_.reset(gzopen(file.c_str(), "rbe"));
  if (!stream_) source_.fail(no_line, "cannot open the file: " + system_message());
}

ByteReader::ByteReader(Source source, gzFile_s* stream)
    : source_(std::move(source)), stream_(stream, gzclose), chunk_(chunk_bytes) {
  if (!stream_) source_.fail(no_line, "cannot read it: " + system_message());
}

ByteReader ByteReader::standard_input() {
  return {Source{"standard input"}, gzdopen(dup(STDIN_FILENO), "rb")};
}

double ByteReader::offset() const { return static_cast<double>(gzoffset(stream_.get())); }

bool ByteReader::is_compressed() const { return gzdirect(stream_.get()) == 0; }

std::string_view ByteReader::next() {
  const int count = gzread(stream_.get(), chunk_.data(), chunk_bytes);
  if (count > 0) return {chunk_.data(), static_cast<std::size_t>(count)};
  int status = Z_OK;
  gzerror(stream_.get(), &status);
  if (status == Z_ERRNO) source_.fail(no_line, "cannot read the file: " + system_message());
  if (status == Z_BUF_ERROR) source_.fail(no_line, "the gzip data is cut short");
  if (status != Z_OK) source_.fail(no_line, "the gzip data is damaged");
  return {};
}

}  // namespace posteriori::detail
