#pragma once

#include <span>

#include "model/expression/program.hpp"

namespace posteriori::detail {

// A search for states of positive density, where draws find none: inside a narrow event, say.

/// How far the conditions are from holding under which none of these logarithms is that of zero.
[[nodiscard]] Term violation_of(TermGraph& graph, std::span<const Term> logs);

/// Moves each lane until it violates nothing, or the work runs out. `states` has each row's number
/// of states, or 0 for a number.
void reduce_violation(const Program& violation, std::span<const std::uint32_t> states,
                      LaneMatrix& state, Random& random);

}  // namespace posteriori::detail
