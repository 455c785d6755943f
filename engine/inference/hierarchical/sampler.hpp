#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compile/result.hpp"
#include "inference/hierarchical/sweep.hpp"

namespace posteriori::detail {

/// A question for a few long chains.
struct ChainQuestion {
  struct Number {
    Term term;
    std::string name;
    bool is_probability = false;  ///< If so, its precision is not in standard deviations.
  };

  ChainMoves moves = ChainMoves::best;
  std::vector<Number> numbers{};
  /// Each observation's log likelihood, if predictive scores are wanted.
  std::vector<JointDensity::Factor> pointwise{};
  /// If set, the numbers' draws go here, row after row, and are not summarised. It gets the chain
  /// that they are of, and returns false to stop.
  std::function<bool(std::size_t chain, std::span<const double> rows)> receive{};
};

struct ChainEstimates : Posterior {
  std::optional<PredictiveScores> scores{};
};

/// Rewrites the density as an expert would, finds starts, warms up, and runs until the budget ends.
[[nodiscard]] ChainEstimates run_chains(JointDensity density, const ChainQuestion& question, const Context& context);

}  // namespace posteriori::detail
