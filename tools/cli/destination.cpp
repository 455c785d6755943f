#include "destination.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>

#include "terminal.hpp"

namespace posteriori::cli {
namespace {

namespace fs = std::filesystem;

constexpr mode_t new_file_mode = 0666;

Format format_of(const Request& request) {
  if (request.format) return *request.format;
  const fs::path ending = request.output.value_or("").extension();
  if (ending == ".json") return Format::json;
  return ending == ".csv" ? Format::csv : Format::table;
}

void refuse_to_replace_input(const fs::path& output, const Request& request) {
  std::vector<fs::path> inputs = request.conditions.evidence_files;
  const std::vector<fs::path>& saved = request.saved_conditions.evidence_files;
  inputs.insert(inputs.end(), saved.begin(), saved.end());
  if (!request.operands.empty()) inputs.emplace_back(request.operands.front());
  if (request.saved_query) inputs.push_back(*request.saved_query);
  for (const fs::path& input : inputs) {
    std::error_code missing;
    if (fs::equivalent(input, output, missing)) {
      throw InputError(fmt::format("-o {} would overwrite an input", output.string()));
    }
  }
}

/// A device, a pipe, or a name for an open descriptor, even one that leads to a regular file.
bool is_stream(const fs::path& path) {
  std::error_code missing;
  const fs::file_status status = fs::status(path, missing);
  return (fs::exists(status) && !fs::is_regular_file(status)) || path == "/dev/stderr" ||
         path.parent_path() == "/dev/fd" || path.parent_path() == "/proc/self/fd";
}

}  // namespace

Destination::Destination(const Request& request) {
  if (!request.output || request.output == "-" || request.output == "/dev/stdout") {
    descriptor_ = STDOUT_FILENO;
  } else {
    refuse_to_replace_input(*request.output, request);
    open(*request.output);
  }
  options_ = {.format = format_of(request),
              .color = wants_color(descriptor_),
              .raw = request.raw,
              .explain = request.explain};
}

Destination::~Destination() {
  if (descriptor_ != STDOUT_FILENO) close(descriptor_);
  if (draft_has_name_) unlink(draft_.c_str());
}

void Destination::open(const fs::path& path) {
  name_ = path.string();
  if (path.empty()) throw InputError("-o needs the name of a file");
  if (is_stream(path)) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) fail(errno);
    return;
  }
  // A symbolic link stays: the file that it leads to is the one replaced.
  std::error_code error;
  file_ = fs::weakly_canonical(fs::absolute(path), error);
  if (error) fail(error.value());

  struct stat old {};
  const bool replacing = stat(file_.c_str(), &old) == 0;
  if (replacing && access(file_.c_str(), W_OK) != 0) fail(errno);
  open_draft();
  if (replacing) fchmod(descriptor_, old.st_mode & ACCESSPERMS);
}

void Destination::open_draft() {
  const fs::path folder = file_.parent_path();
  draft_ = folder / fmt::format(".posteriori-{:08x}.tmp", std::random_device()());
#ifdef O_TMPFILE
  // A file with no name leaves nothing behind, even when the process is killed.
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = ::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, new_file_mode);
    if (descriptor_ >= 0) return;
  }
#endif
  descriptor_ = ::open(draft_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, new_file_mode);
  if (descriptor_ < 0) fail(errno);
  draft_has_name_ = true;
}

bool Destination::is_terminal() const { return isatty(descriptor_) != 0; }

bool Destination::reader_left() const { return error_ == EPIPE; }

void Destination::commit() {
  if (error_ != 0 && !reader_left()) fail(error_);
  if (file_.empty()) return;
  if (fsync(descriptor_) != 0) fail(errno);
  if (!draft_has_name_) {
    const std::string source = fmt::format("/proc/self/fd/{}", descriptor_);
    if (linkat(AT_FDCWD, source.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      fail(errno);
    }
    draft_has_name_ = true;
  }
  if (rename(draft_.c_str(), file_.c_str()) != 0) fail(errno);
  draft_has_name_ = false;
}

std::streamsize Destination::xsputn(const char* text, std::streamsize length) {
  std::streamsize done = 0;
  while (done < length && error_ == 0) {
    const ssize_t written = write(descriptor_, text + done, length - done);
    if (written >= 0) {
      done += written;
    } else if (errno != EINTR) {
      error_ = errno;
    }
  }
  return done;
}

Destination::int_type Destination::overflow(int_type letter) {
  const char text = traits_type::to_char_type(letter);
  return xsputn(&text, 1) == 1 ? letter : traits_type::eof();
}

void Destination::fail(int error) const {
  throw InputError(fmt::format("cannot write to {}: {}", name_, std::strerror(error)));
}

}  // namespace posteriori::cli
