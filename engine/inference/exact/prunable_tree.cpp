#include "inference/exact/prunable_tree.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "compile/indexing.hpp"

namespace posteriori::detail {
namespace {

using Colours = PrunableTree::Mask;

/// From the root down, each variable takes a colour that is free where it first occurs. Returns the
/// variables' bits.
std::vector<Colours> colour_variables(PrunableTree& shape) {
  const BinaryTree& tree = shape.tree;
  std::vector<Colours> bits(shape.states.size());
  for (BinaryTree::Id id = tree.root(); id >= tree.leaves; --id) {
    Colours used = shape.nodes[id].scope;
    std::array<Var, PrunableTree::max_colours> by_colour{};
    for (const BinaryTree::Id child : {tree.nodes[id].left, tree.nodes[id].right}) {
      for (const Var variable : tree.scopes[child]) {
        if (shape.states[variable] == 1) continue;
        if (bits[variable] == 0) bits[variable] = Colours{1} << std::countr_one(used);
        used |= bits[variable];
        by_colour.at(std::countr_zero(bits[variable])) = variable;
        shape.nodes[child].scope |= bits[variable];
      }
      if (child < tree.leaves) shape.nodes[child].first = shape.variables.size();
    }
    shape.nodes[id].first = shape.variables.size();
    shape.variables.insert(shape.variables.end(), by_colour.begin(),
                           by_colour.begin() + std::bit_width(used));
  }
  return bits;
}

/// For each variable whose conditional table is in a message: itself, and the others in the scope
/// on which it depends there. With no findings, the message is constant in all the rest.
using Dependence = std::array<Colours, PrunableTree::max_colours>;

Dependence dependence_of_product(const Dependence& a, const Dependence& b, Colours scope) {
  Dependence both;
  std::ranges::transform(a, b, both.begin(), std::bit_or());
  for (std::size_t summed = 0; summed < both.size(); ++summed) {
    if ((scope >> summed & 1U) != 0 || both[summed] == 0) continue;
    const Colours inherited = std::exchange(both[summed], 0);
    for (Colours& each : both) each |= (each >> summed & 1U) != 0 ? inherited : 0;
  }
  for (Colours& each : both) each &= scope;
  return both;
}

void find_dependence(PrunableTree& shape, std::span<const Colours> bits) {
  const BinaryTree& tree = shape.tree;
  std::vector<Dependence> up(tree.nodes.size());
  std::vector<Dependence> down(up.size());
  for (Var variable = 0; variable < bits.size(); ++variable) {
    const BinaryTree::Id leaf = shape.conditionals[variable];
    if (leaf != BinaryTree::none && bits[variable] != 0)
      up[leaf][std::countr_zero(bits[variable])] = shape.nodes[leaf].scope;
  }
  for (BinaryTree::Id id = tree.leaves; id <= tree.root(); ++id) {
    const BinaryTree::Node& node = tree.nodes[id];
    up[id] = dependence_of_product(up[node.left], up[node.right], shape.nodes[id].scope);
  }
  for (BinaryTree::Id id = tree.root(); id-- > 0;) {
    const BinaryTree::Node& node = tree.nodes[id];
    down[id] = dependence_of_product(down[node.parent], up[node.sibling], shape.nodes[id].scope);
    for (const Colours each : up[id]) shape.nodes[id].up |= each;
    for (const Colours each : down[id]) shape.nodes[id].down |= each;
  }
}

}  // namespace

PrunableTree::PrunableTree(const BinaryTree& source, const FactorGraph& graph)
    : tree(source),
      nodes(tree.nodes.size()),
      states(graph.states),
      first_states(states.size() + 1),
      conditionals(states.size(), BinaryTree::none),
      tables(tree.logs.size(), 1),
      has_zeros(tree.leaves),
      log_constant(graph.log_constant) {
  std::partial_sum(states.begin(), states.end(), first_states.begin() + 1);
  const std::vector<Mask> bits = colour_variables(*this);
  for (Id leaf = 0; leaf < graph.factors.size(); ++leaf) {
    const LogFactor& factor = graph.factors[leaf];
    const double log_scale = factor.conditional ? 0 : tree.log_scales[leaf];
    log_constant += log_scale;
    if (factor.conditional) conditionals[factor.scope.back()] = leaf;
    if (!factor.conditional) potentials.push_back(leaf);
    std::vector<Var> sorted = factor.scope;
    std::ranges::sort(sorted, std::greater(), [&](Var variable) { return bits[variable]; });
    double* out = &tables[tree.nodes[leaf].place];
    for (const auto at : projection<std::uint32_t>(graph, sorted, factor.scope))
      *out++ = std::exp(factor.logs[at] - log_scale);
    has_zeros[leaf] = std::ranges::min(factor.logs) == log_zero;
  }
  find_dependence(*this, bits);
}

}  // namespace posteriori::detail
