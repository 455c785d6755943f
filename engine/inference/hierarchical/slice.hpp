#pragma once

#include <cmath>
#include <cstddef>
#include <optional>

#include "kernels/random.hpp"

namespace posteriori::detail {

/// One move of slice sampling along a line, with stepping out (Neal, 2003). It returns the last
/// point that it gave to `log_density`, or nothing if it stays where it was.
template <class Function>
std::optional<double> slice_move(double from, double log_density_there, double width,
                                 const Function& log_density, ScalarRandom& random) {
  constexpr std::size_t max_steps_out = 64;
  constexpr int max_shrinkings = 200;
  const double level = log_density_there + std::log1p(-random.uniform());
  const auto is_inside = [&](double x) { return log_density(x) > level; };
  double low = from - width * random.uniform();
  double high = low + width;
  std::size_t left = random.below(max_steps_out);
  for (std::size_t right = max_steps_out - 1 - left; right > 0 && is_inside(high); --right)
    high += width;
  for (; left > 0 && is_inside(low); --left) low -= width;
  for (int trial = 0; trial < max_shrinkings; ++trial) {
    const double x = std::lerp(low, high, random.uniform());
    if (x == from) break;
    if (is_inside(x)) return x;
    (x < from ? low : high) = x;
  }
  return std::nullopt;
}

}  // namespace posteriori::detail
