#pragma once

#include "inference/hierarchical/sampler.hpp"
#include "inference/hierarchical/verdict.hpp"

namespace posteriori::detail {

/// The numbers that are asked for and are not constants, and a spread of the unknowns: those that
/// are no effects first, since they mix most slowly.
[[nodiscard]] std::vector<TracedNumber> choose_watched(const JointDensity& density,
                                                       const ChainQuestion& question);

}  // namespace posteriori::detail
