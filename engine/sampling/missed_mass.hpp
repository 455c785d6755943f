#pragma once

#include <span>
#include <vector>

#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// The variables whose states the evidence bears on: all but the barren ones.
[[nodiscard]] std::vector<Var> weighed_variables(const Plan& plan);

/// For each state of each variable, the logarithm of a weight that the assignments with that state
/// are proven to reach together, the plan's constant included. Barren variables have no entries.
using ProvenMasses = std::vector<std::vector<double>>;

/// Mean-field bounds, around the modes uphill of `best_draw` and of dispersed starts. The search
/// takes about `most_work`, whatever the clock says.
[[nodiscard]] ProvenMasses prove_by_climbing(const Plan& plan, std::span<const State> best_draw,
                                             double most_work, const Context& context);

}  // namespace posteriori::detail
