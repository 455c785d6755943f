#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "formats/xdsl/variate.hpp"

namespace posteriori::detail {

/// A function or a distribution of GeNIe's that we can express, given deterministic arguments.
struct GenieFunction {
  std::string_view name;
  std::size_t min;
  std::size_t max;
  /// Our name for it, where the arguments are the same.
  std::string_view ours{};
  bool is_random = false;
  /// Writes the call as an expression, where we have no function like it.
  GenieExpression (*spell)(const std::vector<GenieExpression>& arguments) = nullptr;

  [[nodiscard]] Variate apply(std::vector<GenieExpression> arguments) const;
};

/// Names match in any letter case. Null if there is none.
[[nodiscard]] const GenieFunction* find_genie_function(std::string_view name);

}  // namespace posteriori::detail
