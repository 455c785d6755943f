#pragma once

#include <span>
#include <vector>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// Labels each variable with one variable of its connected component under these potentials.
[[nodiscard]] std::vector<Var> component_labels(const Plan& plan,
                                                std::span<const Potential* const> potentials);

}  // namespace posteriori::detail
