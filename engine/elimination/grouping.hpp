#pragma once

#include <vector>

#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// Targets that are solved together, on the part of the plan that they need.
using Group = std::vector<Var>;

/// Splits the plan's targets into groups whose parts cost at most `most_work` in all. Empty if it
/// finds none in a fraction of the time of that work.
[[nodiscard]] std::vector<Group> group_targets(const Plan& plan, double most_work,
                                               const Context& context);

}  // namespace posteriori::detail
