#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "support/source.hpp"

namespace posteriori::detail {

/// Turns Weka's ARFF into CSV as it arrives, line for line.
class ArffTranslator {
 public:
  [[nodiscard]] static bool recognizes(std::string_view start);

  explicit ArffTranslator(Source source) : source_(std::move(source)) {}

  /// Replaces the text from `first` on. A line that has not ended is held back. Throws InputError.
  void translate(std::string& text, std::size_t first, bool is_last);

  /// For each attribute, the values that it declares, if any.
  [[nodiscard]] const std::vector<std::vector<std::string>>& states() const { return states_; }

 private:
  void declare(std::string_view line);
  [[nodiscard]] std::string translate_line(std::string_view line);

  Source source_;
  std::string pending_;
  Line line_ = 0;
  bool in_data_ = false;
  std::vector<std::string> names_;
  std::vector<std::vector<std::string>> states_;
};

}  // namespace posteriori::detail
