#pragma once

#include "compile/target_density.hpp"
#include "inference/diagnostics/tails.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Each is one step of Metropolis-Hastings from a chunk of chains, weighted by its probability.
[[nodiscard]] TailDraws move_into_tails(const ContinuousProblem& problem,
                                        TargetDensity::Space space, const LaneMatrix& state,
                                        std::size_t count, const Context& context);

/// The same from where a search for modes ends, for a sampler that has no chains.
[[nodiscard]] TailDraws move_into_tails(const ContinuousProblem& problem, std::size_t count,
                                        const Context& context);

}  // namespace posteriori::detail
