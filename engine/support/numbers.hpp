#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>

namespace posteriori::detail {

/// A finite number with a decimal point, which is all of `text`.
[[nodiscard]] inline std::optional<double> plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

/// Whether it is a whole number with more digits than a double keeps.
[[nodiscard]] inline bool is_long_code(std::string_view text) {
  return text.size() > 15 && text.find_first_not_of("0123456789") == std::string_view::npos;
}

}  // namespace posteriori::detail
