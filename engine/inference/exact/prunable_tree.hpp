#pragma once

#include <cstdint>
#include <vector>

#include "inference/exact/binary_tree.hpp"

namespace posteriori::detail {

/// What a `PrunedPass` needs to know of a `BinaryTree`. Threads may share it.
///
/// Variables that meet in a product have different colours, so a scope is a mask of colours. In
/// every table the lowest colour changes fastest. A variable of one state has no colour.
struct PrunableTree {
  using Id = BinaryTree::Id;
  using Mask = std::uint32_t;
  static constexpr std::size_t max_colours = 31;

  struct Node {
    Mask scope = 0;
    /// The part of the scope on which each message depends while there are no findings.
    Mask up = 0;
    Mask down = 0;
    /// In `variables`, where those of the node and its children start, by colour.
    std::uint32_t first = 0;
  };

  /// The tree must outlive it, have been built from the graph, and not need logarithms.
  PrunableTree(const BinaryTree& source, const FactorGraph& graph);

  const BinaryTree& tree;
  std::vector<Node> nodes;
  std::vector<Var> variables;
  std::vector<std::uint32_t> states;        ///< By variable.
  std::vector<std::uint32_t> first_states;  ///< Their running total, from 0.
  std::vector<Id> conditionals;             ///< By variable: the leaf of its table, if it has one.
  std::vector<Id> potentials;               ///< The leaves that no question can leave out.
  std::vector<double> tables;               ///< At the leaves' places.
  std::vector<bool> has_zeros;              ///< By leaf.
  double log_constant;
};

}  // namespace posteriori::detail
