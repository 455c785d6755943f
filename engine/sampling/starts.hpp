#pragma once

#include <cstddef>
#include <vector>

#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// Assignments of positive weight that lie far apart: every other one ignores the weights. There
/// are fewer than `wanted` where they are costly to find, but at least one. Throws EvidenceError if
/// there is none.
[[nodiscard]] std::vector<std::vector<State>> dispersed_starts(const Plan& plan, std::size_t wanted,
                                                               const Context& context);

}  // namespace posteriori::detail
