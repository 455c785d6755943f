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
  std::uint32_t own_count = 0;
  Reduction reduction = Reduction::sum;
  /// Whether it is visited again on the way down, so that its children's messages must be kept.
  bool revisited = false;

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
  std::vector<std::size_t> potential_places{};
  std::vector<std::size_t> query_places{};
  /// Where the room starts that tables of short life take turns in.
  std::size_t scratch = 0;
  std::size_t store_entries = 0;
  /// Entries of products visited, on the way up and for the queries on the way down.
  double work = 0;
};

/// Sizes must fit in 64 bits, so the order's work and each query's table must be below this.
inline constexpr double most_tree_entries = 1e16;

[[nodiscard]] Tree build_tree(const Plan& plan, std::span<const Var> order, TreeGoal goal);

}  // namespace posteriori::detail
