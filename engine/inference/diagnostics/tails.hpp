#pragma once

#include <span>
#include <vector>

#include "compile/target_density.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

// Whether a mean rests on what its run never drew: a rare state, a rare branch, or a far tail.

/// Draws that were sent there on purpose. Weighted sums over them are means under the posterior,
/// or for chains somewhat less.
struct TailDraws {
  std::vector<double> log_weights{};
  std::vector<std::vector<double>> values{};  ///< For each quantity.
  std::vector<double> jumps{};                ///< Of the first quantities; see `untaken_jumps`.

  void add(double log_weight, const LaneVector* quantities, std::size_t lane);
};

/// Marks the run unreliable if the tails could move a mean or a deviation by more than its error,
/// or if a mean or a variance may not exist.
void check_tails(const TailDraws& draws, std::span<const NumberEstimate> numbers, Summary& summary);

}  // namespace posteriori::detail
