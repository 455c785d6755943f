#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "elimination/arithmetic.hpp"
#include "plan/plan.hpp"

namespace posteriori::detail {

/// What a tree is for, beside the total weight. One of the three at most.
struct TreeGoal {
  /// The scopes whose marginals are wanted. The order's costs hold if it kept each in one clique.
  std::vector<std::vector<Var>> queries{};
  /// The variables whose best joint state is wanted. They must come last in the order.
  std::span<const Var> maximized{};
  /// Whether posterior draws are wanted.
  bool draws = false;
};

/// A node of a junction tree. It multiplies its potentials and its children's messages, and takes
/// its own variables out of the product to make the message to its parent.
struct Cluster {
  std::vector<Var> scope{};  ///< In order of elimination, so its own variables come first.
  std::vector<std::uint32_t> potentials{};
  std::vector<std::uint32_t> children{};
  std::vector<std::uint32_t> queries{};
  std::size_t message = 0;  ///< Where in the store its message is.
  std::size_t scratch = 0;  ///< Where it may put its children's marginals on the way down.
  std::uint32_t own_count = 0;
  Reduction reduction = Reduction::sum;
  /// Whether it is visited again on the way down, which reads its children's messages.
  bool revisited = false;
  /// Whether that visit only passes a message on to one child, and so does not need that child's.
  bool relays = false;

  [[nodiscard]] std::span<const Var> own() const { return std::span(scope).first(own_count); }
  [[nodiscard]] std::span<const Var> separator() const {
    return std::span(scope).subspan(own_count);
  }
};

/// A junction tree, and the place of each of its tables in one store of doubles. It holds no
/// numbers, so its cost is known before any memory is taken, and threads can share it.
struct Tree {
  /// Each subtree is consecutive, and ends with its root. The last cluster has an empty scope and
  /// joins the components. One-state variables are in none.
  std::vector<Cluster> clusters{};
  std::vector<std::vector<Var>> queries{};
  /// Connected sets of clusters, children first. They take turns in one part of the store, so all
  /// but the last are worked out again on the way down. `build_tree` makes just one.
  std::vector<std::vector<std::uint32_t>> segments{};
  /// The variables that the tree takes as fixed, so that it must be run for each of their joint
  /// states. Its sizes and its work are those of one run.
  std::vector<Var> sliced{};
  std::vector<std::size_t> potential_places{};
  std::vector<std::size_t> query_places{};
  std::size_t store_entries = 0;
  /// Entries of products visited, and the like of other costs, up and for the queries down.
  double work = 0;
};

/// Sizes must fit in 64 bits, so the order's work and each query's table must be below this.
inline constexpr double most_tree_entries = 1e16;

/// The plan's variables and scopes, which are all that a tree is built from.
[[nodiscard]] Plan outline_of(const Plan& plan);

[[nodiscard]] Tree build_tree(const Plan& plan, std::span<const Var> order, TreeGoal goal);

}  // namespace posteriori::detail
