#pragma once

#include <span>
#include <vector>

#include "elimination/graph.hpp"
#include "plan/plan.hpp"

namespace posteriori::detail {

/// A plan's variables in two parts: once those of the cut are fixed, the rest have small cliques.
struct Split {
  std::vector<Var> cut{};
  std::vector<Var> order{};       ///< In which to eliminate the rest.
  std::vector<double> cliques{};  ///< The entries of each one's clique, in that order.
};

/// The graph of a plan's variables with no edges yet.
[[nodiscard]] EliminationGraph empty_graph(const Plan& plan);

/// Eliminates by least fill while a clique of at most `most_entries` can be had, and otherwise cuts
/// the variable whose degree times `ease` is the largest. Near-linear on a sparse graph.
[[nodiscard]] Split split_by_width(const Plan& plan, EliminationGraph graph, double most_entries,
                                   std::span<const double> ease);

}  // namespace posteriori::detail
