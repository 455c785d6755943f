#pragma once

#include <cstdint>

#include "compile/joint/summing_out.hpp"
#include "inference/hierarchical/chains.hpp"

// Checks that the distributions were given arguments that they allow.
namespace posteriori::detail {

/// Warns if NUTS was turned back by an argument that is not allowed, which is seldom meant.
void check_requirements(JointDensity& density, const ChainSet& chains, Summary& summary);

/// What is drawn forward with such an argument is undefined. A comparison would hide that, so the
/// arguments themselves are tested, at the states that the chains remember.
void check_forward_requirements(const JointDensity& density, SummedUnknowns* summed,
                                const ChainSet& chains, std::uint64_t seed, Summary& summary);

}  // namespace posteriori::detail
