#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// The logarithm of the sum of numbers that are given by their logarithms. There is at least one.
[[nodiscard]] inline double log_sum(std::span<const double> logs) {
  const double largest = *std::max_element(logs.begin(), logs.end());
  if (largest == log_zero) return log_zero;
  double total = 0;
  for (const double entry : logs) total += std::exp(entry - largest);
  return largest + std::log(total);
}

[[nodiscard]] inline double log_sum(double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  return low == log_zero ? high : high + std::log1p(std::exp(low - high));
}

}  // namespace posteriori::detail
