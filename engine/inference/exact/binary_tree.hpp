#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "kernels/contraction.hpp"

namespace posteriori::detail {

/// A junction tree whose cliques are split so that each node multiplies two tables: a binary join
/// tree (Shenoy, 1997). Findings enter at leaves of their own (Darwiche, 2003), so one tree serves
/// any of them. Each thread runs it in a `TreePass` of its own.
struct BinaryTree {
  using Id = std::uint32_t;
  static constexpr Id none = std::numeric_limits<Id>::max();

  /// A `PairProduct`, by its place in `offsets`. The inner offsets come first.
  struct Step {
    std::uint32_t first = 0;
    std::uint32_t terms = 0;
  };
  /// A node's message to its parent, and the one that comes back, are over the same variables.
  struct Node {
    Id left = none;  ///< A leaf has no children.
    Id right = none;
    Id parent = none;
    Id sibling = none;
    std::uint32_t place = 0;  ///< Of its messages, among the entries of all.
    std::uint32_t entries = 0;
    Step up{};    ///< From its children's messages.
    Step down{};  ///< From what came down to its parent, and its sibling's message.
  };

  /// The graph's factors in their order, the other leaves, and then children before parents.
  std::vector<Node> nodes{};
  std::vector<std::vector<Var>> scopes{};  ///< By node.
  Id leaves = 0;
  std::vector<Id> inputs{};   ///< For each variable that may have a finding, its leaf.
  std::vector<Id> queries{};  ///< For each query, a leaf over its scope.
  std::vector<OffsetPair> offsets{};

  std::vector<double> logs{};        ///< The leaves' tables. Each was divided by its largest entry.
  std::vector<double> log_scales{};  ///< For each leaf, the logarithm of that.
  double log_constant = 0;           ///< With all those scales.
  /// Each node's message while there is no finding below it, and the power of 2 that multiplies it.
  std::vector<double> priors{};
  std::vector<double> exponents{};
  bool needs_logs = false;  ///< Whether a prior spans more than a double can hold.

  [[nodiscard]] Id root() const { return static_cast<Id>(nodes.size() - 1); }
  [[nodiscard]] PairProduct contraction(const Node& node, Step step) const {
    const OffsetPair* inner = &offsets[step.first];
    return {{inner + step.terms, node.entries}, {inner, step.terms}};
  }
};

/// For each unit of an order's work there are about two entries, each with offsets, a prior and two
/// messages of so many lanes.
[[nodiscard]] constexpr double binary_tree_bytes(std::size_t lanes) {
  return 2 * sizeof(double) * static_cast<double>(3 + 2 * lanes);
}

/// The most work that an order may have, if its tree and a pass of so many lanes are to fit.
[[nodiscard]] double binary_tree_room(double bytes, std::size_t lanes);

/// `inputs` are the variables that may have findings, and `queries` the scopes whose marginals are
/// wanted, such as targets or families. Throws LimitError past 2^32 offsets.
[[nodiscard]] BinaryTree build_binary_tree(const FactorGraph& graph, std::span<const Var> order,
                                           std::span<const Var> inputs,
                                           std::span<const std::vector<Var>> queries = {});

/// Takes the numbers of a graph whose factors have the scopes that the tree was built for. No pass
/// may be using the tree.
void set_tables(BinaryTree& tree, const FactorGraph& graph);

class Context;

/// The same by an order of its own, for a pass of one lane. Empty if that passes the budget's
/// memory, or `max_work`. For `uses`, see `OrderGoal`.
[[nodiscard]] std::optional<BinaryTree> try_binary_tree(const FactorGraph& graph,
                                                        std::span<const Var> inputs,
                                                        std::span<const std::vector<Var>> queries,
                                                        const Context& context,
                                                        double max_work = HUGE_VAL,
                                                        double uses = 1);

/// Divides a table by a power of 2, which changes no digit, if its `total` has drifted far from 1.
/// Returns the exponent.
inline int bring_near_one(double total, double* entries, std::size_t count, std::size_t stride) {
  if ((total > 0x1p-128 && total < 0x1p128) || total == 0 || !std::isfinite(total)) return 0;
  const int exponent = std::ilogb(total);
  for (std::size_t i = 0; i < count * stride; i += stride)
    entries[i] = std::ldexp(entries[i], -exponent);
  return exponent;
}

}  // namespace posteriori::detail
