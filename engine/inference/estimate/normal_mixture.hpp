#pragma once

#include <span>

#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// With an `sd` of 0 it is a single value.
struct NormalComponent {
  double weight;
  double mean;
  double sd;
};

// The weights sum to 1.

[[nodiscard]] Distribution mixture_distribution(std::span<const NormalComponent> components);
/// The probability of a value above 0, or with `or_zero` not below it.
[[nodiscard]] double mixture_above_zero(std::span<const NormalComponent> components, bool or_zero);

}  // namespace posteriori::detail
