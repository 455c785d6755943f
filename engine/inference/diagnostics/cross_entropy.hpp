#pragma once

#include <vector>

#include "compile/target_density.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Tilts toward the far values that several variables give a mean only together, as when every
/// layer of protection fails. There are none if no such values matter.
[[nodiscard]] std::vector<Tilt> find_tilts(const ContinuousProblem& problem,
                                           const Context& context);

/// The same for the variables that are drawn forward from the states of some chains.
[[nodiscard]] std::vector<Tilt> find_tilts(TargetDensity& target, const LaneMatrix& state,
                                           const Context& context);

}  // namespace posteriori::detail
