#include "inference/exact/binary_tree.hpp"

#include <algorithm>
#include <map>

#include "compile/indexing.hpp"
#include "inference/exact/arithmetic.hpp"
#include "inference/exact/cluster_tree.hpp"
#include "inference/exact/junction_tree.hpp"
#include "inference/exact/order.hpp"
#include "support/context.hpp"

namespace posteriori::detail {
namespace {

class BinaryTreeBuilder {
 public:
  using Id = BinaryTree::Id;

  BinaryTreeBuilder(const FactorGraph& graph, std::span<const Var> inputs,
                    std::span<const std::vector<Var>> queries)
      : graph_(graph) {
    for (const LogFactor& factor : graph.factors) add_node(factor.scope);
    for (const Var variable : inputs) tree_.inputs.push_back(add_node({variable}));
    std::map<std::vector<Var>, Id> known;
    for (Id leaf = 0; leaf < scopes_.size() && !queries.empty(); ++leaf)
      known[scopes_[leaf]] = leaf;
    for (const std::vector<Var>& scope : queries) {
      const auto [entry, is_new] = known.try_emplace(scope, scopes_.size());
      tree_.queries.push_back(is_new ? add_node(scope) : entry->second);
    }
    // A table of 1 is the partner of any that has no other.
    unpartnered_ = scopes_.size();
  }

  BinaryTree build(std::span<const Var> order) && {
    const std::vector<Clique> cliques =
        build_junction_tree(graph_, Scopes(scopes_.begin(), scopes_.end()), order);
    for (const Clique& clique : cliques) {
      for (std::size_t i = clique.factors.size() + clique.children.size(); i < 2; ++i) add_node({});
    }
    tree_.leaves = static_cast<Id>(scopes_.size());
    std::vector<Id> messages;
    for (const Clique& clique : cliques) {
      std::vector<Id> operands = clique.factors;
      for (const std::uint32_t child : clique.children) operands.push_back(messages[child]);
      while (operands.size() < 2) operands.push_back(unpartnered_++);
      while (operands.size() > 2) join_some(clique, operands);
      messages.push_back(
          join(operands[0], operands[1], {clique.separator().begin(), clique.separator().end()}));
    }
    set_tables(tree_, graph_);
    tree_.scopes = std::move(scopes_);
    return std::move(tree_);
  }

 private:
  Id add_node(std::vector<Var> scope) {
    const BinaryTree::Node last = tree_.nodes.empty() ? BinaryTree::Node() : tree_.nodes.back();
    if (static_cast<double>(tree_.offsets.size()) + 6 * graph_.combinations(scope) > 0x1p32) {
      throw LimitError("the junction tree is too large to compile");
    }
    tree_.nodes.push_back({.place = last.place + last.entries,
                           .entries = static_cast<std::uint32_t>(entries(graph_, scope))});
    scopes_.push_back(std::move(scope));
    return tree_.root();
  }

  [[nodiscard]] std::vector<Var> joint_scope(const Clique& clique, Id a, Id b) const {
    std::vector<Var> scope;
    for (const Var variable : clique.scope) {
      if (has(scopes_[a], variable) || has(scopes_[b], variable)) scope.push_back(variable);
    }
    return scope;
  }

  /// Joins the two with the smallest product or, among many, each with the next in size.
  void join_some(const Clique& clique, std::vector<Id>& operands) {
    constexpr std::size_t max_searched = 12;
    if (operands.size() > max_searched) {
      std::stable_sort(operands.begin(), operands.end(),
                       [&](Id a, Id b) { return scopes_[a] < scopes_[b]; });
      std::stable_sort(operands.begin(), operands.end(),
                       [&](Id a, Id b) { return tree_.nodes[a].entries < tree_.nodes[b].entries; });
      const std::size_t pairs = operands.size() / 3;
      for (std::size_t i = 0; i < pairs; ++i) {
        operands[i] = join(operands[2 * i], operands[2 * i + 1],
                           joint_scope(clique, operands[2 * i], operands[2 * i + 1]));
      }
      operands.erase(operands.begin() + pairs, operands.begin() + 2 * pairs);
      return;
    }
    std::tuple<double, std::size_t, std::size_t> best{HUGE_VAL, 0, 0};
    for (std::size_t i = 1; i < operands.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        best = std::min(best,
                        {graph_.combinations(joint_scope(clique, operands[i], operands[j])), i, j});
      }
    }
    const auto [size, i, j] = best;
    const Id joined = join(operands[j], operands[i], joint_scope(clique, operands[i], operands[j]));
    operands.erase(operands.begin() + i);
    operands.erase(operands.begin() + j);
    operands.push_back(joined);
  }

  Id join(Id left, Id right, std::vector<Var> scope) {
    const Id parent = add_node(std::move(scope));
    tree_.nodes[parent].left = left;
    tree_.nodes[parent].right = right;
    tree_.nodes[parent].up = add_step(parent, left, right);
    for (const auto& [child, sibling] : {std::pair(left, right), std::pair(right, left)}) {
      tree_.nodes[child].parent = parent;
      tree_.nodes[child].sibling = sibling;
      tree_.nodes[child].down = add_step(child, parent, sibling);
    }
    return parent;
  }

  BinaryTree::Step add_step(Id result, Id a, Id b) {
    std::vector<Var> summed;
    for (const Id operand : {a, b}) {
      for (const Var variable : scopes_[operand]) {
        if (!has(scopes_[result], variable) && !has(summed, variable)) summed.push_back(variable);
      }
    }
    const BinaryTree::Step step{static_cast<std::uint32_t>(tree_.offsets.size()),
                                static_cast<std::uint32_t>(entries(graph_, summed))};
    for (const std::vector<Var>* scope : {&summed, &scopes_[result]}) {
      const auto in_a = projection<std::uint32_t>(graph_, *scope, scopes_[a]);
      const auto in_b = projection<std::uint32_t>(graph_, *scope, scopes_[b]);
      for (std::size_t i = 0; i < in_a.size(); ++i) tree_.offsets.push_back({in_a[i], in_b[i]});
    }
    return step;
  }

  const FactorGraph& graph_;
  std::vector<std::vector<Var>> scopes_;  ///< Of each node.
  Id unpartnered_ = 0;
  BinaryTree tree_;
};

void set_priors(BinaryTree& tree) {
  tree.priors.resize(tree.nodes.back().place + 1);
  tree.exponents.resize(tree.nodes.size());
  for (std::size_t i = 0; i < tree.logs.size(); ++i) tree.priors[i] = std::exp(tree.logs[i]);
  for (BinaryTree::Id id = tree.leaves; id < tree.nodes.size(); ++id) {
    const BinaryTree::Node& node = tree.nodes[id];
    double* message = &tree.priors[node.place];
    const double total =
        contract_one(tree.contraction(node, node.up), &tree.priors[tree.nodes[node.left].place],
                     &tree.priors[tree.nodes[node.right].place], message);
    tree.exponents[id] = tree.exponents[node.left] + tree.exponents[node.right] +
                         bring_near_one(total, message, node.entries, 1);
  }
}

}  // namespace

void set_tables(BinaryTree& tree, const FactorGraph& graph) {
  tree.logs.clear();
  tree.log_scales.clear();
  tree.log_constant = graph.log_constant;
  for (const LogFactor& factor : graph.factors) {
    const double largest = std::ranges::max(factor.logs);
    const double scale = tree.log_scales.emplace_back(largest == log_zero ? 0 : largest);
    tree.log_constant += scale;
    for (const double entry : factor.logs) tree.logs.push_back(entry - scale);
  }
  // The other leaves hold ones.
  const BinaryTree::Node& last = tree.nodes[tree.leaves - 1];
  tree.logs.resize(last.place + last.entries);
  tree.log_scales.resize(tree.leaves);
  tree.needs_logs = false;
  try {
    guard_range([&] { set_priors(tree); });
  } catch (const RangeError&) {
    tree.needs_logs = true;
  }
}

double binary_tree_room(double bytes, std::size_t lanes) {
  return std::min(bytes / binary_tree_bytes(lanes), 2e8);
}

BinaryTree build_binary_tree(const FactorGraph& graph, std::span<const Var> order,
                             std::span<const Var> inputs,
                             std::span<const std::vector<Var>> queries) {
  return BinaryTreeBuilder(graph, inputs, queries).build(order);
}

std::optional<BinaryTree> try_binary_tree(const FactorGraph& graph, std::span<const Var> inputs,
                                          std::span<const std::vector<Var>> queries,
                                          const Context& context, double max_work, double uses) {
  FactorGraph shape = outline_of(graph);
  for (const std::vector<Var>& scope : queries) shape.factors.push_back({scope});
  const double room =
      std::min(max_work, binary_tree_room(static_cast<double>(context.budget.memory), 1));
  const Order order = search_order(shape, {.affordable_work = room, .uses = uses}, context);
  if (order.work > room) return std::nullopt;
  return build_binary_tree(graph, order.variables, inputs, queries);
}

}  // namespace posteriori::detail
