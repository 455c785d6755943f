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

/// The closed form of a `Distribution`, which has one if it is exact and has a density.
struct NormalMixture {
  std::vector<NormalComponent> components{};

  [[nodiscard]] double log_density(double x) const;
};

// The weights sum to 1.

[[nodiscard]] Distribution mixture_distribution(std::span<const NormalComponent> components);
/// The probability of a value above 0, or with `or_zero` not below it.
[[nodiscard]] double mixture_above_zero(std::span<const NormalComponent> components, bool or_zero);

}  // namespace posteriori::detail
