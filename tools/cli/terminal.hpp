#pragma once

#include <posteriori/posteriori.hpp>
#include <span>
#include <string_view>

namespace posteriori::cli {

/// Whether a descriptor is a terminal that obeys escape sequences.
[[nodiscard]] bool is_terminal(int descriptor);
/// As `is_terminal`, unless the user has set NO_COLOR.
[[nodiscard]] bool wants_color(int descriptor);

// Each of these writes to standard error, with control characters escaped.
void print_note(std::string_view message);
void print_error(std::string_view message);
void print_warnings(std::span<const Warning> warnings);

/// One line on standard error that is redrawn in place, and erased at the end.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { erase(); }

  void show(const Progress& progress);
  void erase();

 private:
  bool visible_ = false;
};

}  // namespace posteriori::cli
