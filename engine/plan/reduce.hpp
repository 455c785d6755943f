#pragma once

#include "plan/domains.hpp"
#include "plan/plan.hpp"
#include "plan/restriction.hpp"

namespace posteriori::detail {

/// The same product over the states in `domains`, none of which may be empty, made as small as is
/// cheap. Variables with one state go, constant potentials join the plan's constant, and a scope
/// loses the variables that its potential does not depend on. A directed plan stays directed.
[[nodiscard]] Reduced reduce(Plan plan, Domains domains);

/// Makes each row of a conditional a distribution again, after it has lost weight. What the rows
/// lacked is returned as a finding on the parents.
[[nodiscard]] Potential split_off_finding(const Plan& plan, Potential& conditional);

}  // namespace posteriori::detail
