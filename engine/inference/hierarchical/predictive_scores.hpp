#pragma once

#include <cstddef>
#include <vector>

#include "inference/hierarchical/readout.hpp"
#include "inference/hierarchical/traces.hpp"
#include "support/executor.hpp"

namespace posteriori::detail {

/// From the traces of the observations' log likelihoods, the first of which is number `first`.
[[nodiscard]] PredictiveScores score_predictions(const Traces& traces, std::size_t first,
                                                 const JointDensity& density,
                                                 std::span<const JointDensity::Factor> pointwise,
                                                 Executor& executor,
                                                 std::vector<Warning>& warnings);

/// `replicates` draws each of the observations anew, given a state.
void set_predictive_intervals(const Readout& replicates, std::span<const Vector> states,
                              std::uint64_t seed, std::span<PredictiveInterval> intervals);

}  // namespace posteriori::detail
