#pragma once

#include <cstddef>
#include <span>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// For each state of `variable`, adds to `logs` the potential's entry at that state, with the rest
/// of its scope as in `assignment`.
inline void add_slice(const Plan& plan, const Potential& potential, Var variable,
                      std::span<const State> assignment, std::span<double> logs) {
  std::size_t start = 0;
  std::size_t stride = 0;
  for (const Var other : potential.scope) {
    start = start * plan.states[other] + (other == variable ? 0 : assignment[other]);
    stride = other == variable ? 1 : stride * plan.states[other];
  }
  for (std::size_t state = 0; state < logs.size(); ++state) {
    logs[state] += potential.logs[start + state * stride];
  }
}

}  // namespace posteriori::detail
