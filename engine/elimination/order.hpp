#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// An order in which to eliminate a plan's variables, and what exact inference along it costs.
struct Order {
  std::vector<Var> variables{};  ///< All of them, the first to be eliminated first.
  double work = 0;               ///< Entries over all cliques.
  double largest_clique = 0;     ///< In entries.
  double message_entries = 0;    ///< Over all messages.
};

/// One deterministic greedy pass, in near-linear time on a sparse graph. Only the plan's `states`
/// and its potentials' scopes are read. The variables in `last` are eliminated after all others.
[[nodiscard]] Order greedy_order(const Plan& plan, std::span<const Var> last = {});

}  // namespace posteriori::detail
