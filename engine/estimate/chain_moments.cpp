#include "estimate/chain_moments.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {

double ChainMoments::mean(std::size_t cell) const {
  return sums[cell] / (static_cast<double>(chains) * static_cast<double>(length));
}

double ChainMoments::spread(std::size_t cell) const {
  const auto count = static_cast<double>(chains);
  const auto sweeps = static_cast<double>(length);
  const double residual = std::max(0.0, squares[cell] - sums[cell] * sums[cell] / count);
  return residual / std::max(1.0, count - 1) / (sweeps * sweeps);
}

double ChainMoments::share(std::size_t cell) const {
  // Keeps a few brief visits to a very rare state from passing for disagreement. One stuck chain
  // in several hundred still stands out.
  constexpr double least_variance = 0.002;
  const double p = mean(cell);
  return std::min(1.0, spread(cell) / (p * (1 - p) + least_variance));
}

double ChainMoments::largest_share(std::size_t cells) const {
  double largest = 0;
  for (std::size_t cell = 0; cell < cells; ++cell) largest = std::max(largest, share(cell));
  return largest;
}

double potential_scale_reduction(double share, std::uint64_t length) {
  const double within = std::max(1 - share, 1e-4);
  return std::max(1.0, std::sqrt((1 - 1 / static_cast<double>(length)) / within));
}

}  // namespace posteriori::detail
