#pragma once

#include "plan/plan.hpp"
#include "plan/result.hpp"
#include "posteriori/backend.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// Importance sampling from a library user's proposal over all the plan's variables. It leaves the
/// method's name to the caller.
[[nodiscard]] Posterior estimate_with(const Problem::Proposal& proposal, const Plan& plan,
                                      const Context& context);

}  // namespace posteriori::detail
