#pragma once

#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// An order in which to eliminate a graph's variables, and what exact inference along it costs.
/// One-state variables count as being in no scope, so leave them out of any table that you build.
/// The costs are infinite where they were too large to be worth counting.
struct Order {
  std::vector<Var> variables{};  ///< All of them, the first to be eliminated first.
  double work = 0;               ///< Entries over all cliques.
  double largest_clique = 0;     ///< In entries.
  double message_entries = 0;    ///< Over all messages.
};

/// Groups of variables that are eliminated after all others, one group after another.
using Stages = std::vector<std::span<const Var>>;

/// One deterministic greedy pass, in near-linear time on a sparse graph. Only the graph's `states`
/// and its factors' scopes are read.
[[nodiscard]] Order greedy_order(const FactorGraph& graph, const Stages& last = {});

/// What `search_order` looks for.
struct OrderGoal {
  Stages last{};
  std::span<const Var> together{};  ///< To share a clique, as if a factor joined them.
  /// The most work that the caller could afford. It bounds the search, not the order returned.
  double affordable_work = 0;
  double uses = 1;  ///< How often inference will follow the order. More repay a longer search.
};

/// The cheapest order of many randomised greedy passes. The search takes a fraction of the time
/// that inference along its result would, and its length is counted, not timed, so that neither the
/// seed nor the threads change the order. If the user's deadline passes or a stop is requested, it
/// returns the best so far.
[[nodiscard]] Order search_order(const FactorGraph& graph, const OrderGoal& goal,
                                 const Context& context);

}  // namespace posteriori::detail
