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
  /// For `Options::history`: adds some observations, and returns a new draw of each.
  std::function<std::vector<Term>(std::vector<PredictiveInterval>&)> replicate{};
  /// If set, the numbers' draws go here, row after row, and are not summarised. The rows are of
  /// each chain in turn. It returns false to stop.
  std::function<bool(std::size_t chains, std::span<const double> rows)> receive{};
};

struct ChainEstimates : Posterior {
  bool is_independent = false;  ///< Whether every draw was made forward, and no chain ran.
  std::optional<PredictiveScores> scores{};
  std::vector<PredictiveInterval> predictive_intervals{};
};

/// Rewrites the density as an expert would, finds starts, warms up, and runs until the budget ends.
[[nodiscard]] ChainEstimates run_chains(JointDensity density, ChainQuestion question,
                                        const Context& context);

}  // namespace posteriori::detail
