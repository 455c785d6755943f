#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// How often independent chains of one length were in each cell: sums over the chains of that count
/// and of its square. Errors come from how the chains differ, so no autocorrelation is estimated.
struct ChainMoments {
  std::size_t chains = 0;
  std::uint64_t length = 0;
  std::vector<double> sums{};
  std::vector<double> squares{};

  [[nodiscard]] double mean(std::size_t cell) const;
  /// The variance of one chain's mean.
  [[nodiscard]] double spread(std::size_t cell) const;

  /// The share of a cell's variance that lies between chains: 1 if each sits still, and one over a
  /// chain's effective sample size if each roams.
  [[nodiscard]] double share(std::size_t cell) const;
  /// The largest share among the first `cells`.
  [[nodiscard]] double largest_share(std::size_t cells) const;
};

/// Gelman and Rubin's statistic, from `ChainMoments::share` for chains of this length.
[[nodiscard]] double potential_scale_reduction(double share, std::uint64_t length);

}  // namespace posteriori::detail
