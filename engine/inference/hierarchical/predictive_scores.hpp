#pragma once

#include <cstddef>
#include <vector>

#include "inference/hierarchical/traces.hpp"
#include "support/executor.hpp"

namespace posteriori::detail {

/// Above this Pareto shape, importance sampling cannot leave an observation out.
inline constexpr double max_pareto_k = 0.7;

/// From the traces of `count` observations' log likelihoods, the first of which is number `first`.
/// `doubtful` gets those whose shape is above `max_pareto_k`.
[[nodiscard]] PredictiveScores score_predictions(const Traces& traces, std::size_t first,
                                                 std::size_t count, Executor& executor,
                                                 std::vector<std::size_t>& doubtful);

}  // namespace posteriori::detail
