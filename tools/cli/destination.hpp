#pragma once

#include <filesystem>
#include <optional>
#include <ostream>
#include <streambuf>
#include <string>

#include "request.hpp"

namespace posteriori::cli {

/// Where a result goes. A file appears whole, at `commit`, or is left as it was. Standard output,
/// devices and pipes are written directly. Nothing is buffered: the library writes in large pieces.
class Destination : private std::streambuf {
 public:
  /// Opens at once, so that a bad path is refused before the work is done.
  explicit Destination(const Request& request);
  Destination(const Destination&) = delete;
  Destination& operator=(const Destination&) = delete;
  ~Destination() override;

  [[nodiscard]] std::ostream& stream() { return stream_; }
  [[nodiscard]] const OutputOptions& options() const { return options_; }
  [[nodiscard]] bool is_terminal() const;
  /// Whether the other end of a pipe stopped reading, which is no error.
  [[nodiscard]] bool reader_left() const;

  /// Throws an InputError if anything could not be written.
  void commit();

 private:
  std::streamsize xsputn(const char* text, std::streamsize length) override;
  int_type overflow(int_type letter) override;

  void open(const std::filesystem::path& path);
  void open_draft();
  [[noreturn]] void fail(int error) const;

  std::string name_ = "standard output";
  int descriptor_ = -1;
  int error_ = 0;
  /// Set when `commit` is to rename a draft onto it.
  std::filesystem::path file_;
  std::filesystem::path draft_;
  bool draft_has_name_ = false;
  OutputOptions options_;
  std::ostream stream_{this};
};

}  // namespace posteriori::cli
