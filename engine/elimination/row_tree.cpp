#include "elimination/row_tree.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "elimination/tree.hpp"

namespace posteriori::detail {
namespace {

/// For each joint state of `whole`, where it falls in a table over `part`.
std::vector<std::uint32_t> projection_index(const Plan& plan, std::span<const Var> whole,
                                            std::span<const Var> part) {
  const std::vector<std::size_t> strides = plan.strides(part);
  std::vector<std::uint32_t> index{0};
  for (auto variable = whole.rbegin(); variable != whole.rend(); ++variable) {
    const auto found = std::find(part.begin(), part.end(), *variable);
    const std::size_t stride = found == part.end() ? 0 : strides[found - part.begin()];
    const std::size_t block = index.size();
    index.resize(block * plan.states[*variable]);
    for (std::size_t i = block; i < index.size(); ++i) index[i] = index[i - block] + stride;
  }
  return index;
}

class RowTreeBuilder {
 public:
  RowTreeBuilder(const Plan& plan, std::span<const Var> observed,
                 std::span<const std::vector<Var>> queries)
      : plan_(plan), queries_(queries), indicator_of_(plan.size()) {
    tree_.log_constant = plan.log_constant;
    for (const Var variable : observed) {
      tree_.indicators.push_back(reserve({&variable, 1}));
      indicator_of_[variable] = tree_.indicators.back().place;
    }
    for (const std::vector<Var>& scope : queries) tree_.marginals.push_back(reserve(scope));
  }

  RowTree build(std::span<const Var> order) && {
    // A query that stands in for a potential gets a cluster that holds its scope.
    Plan outline = outline_of(plan_);
    for (const std::vector<Var>& scope : queries_) outline.potentials.push_back({scope});
    // A tree for draws merges no clusters. Merging saves set-up, which the rows here share.
    const Tree shape = build_tree(outline, order, {.draws = true});
    for (const Cluster& cluster : shape.clusters) add_node(cluster, shape);
    return std::move(tree_);
  }

 private:
  RowTree::Region reserve(std::span<const Var> scope) {
    const RowTree::Region region{tree_.store_entries,
                                 static_cast<std::size_t>(plan_.combinations(scope))};
    tree_.store_entries += region.entries;
    return region;
  }

  [[nodiscard]] RowTree::Link link(const Cluster& cluster, std::span<const Var> scope,
                                   std::size_t place) const {
    return {place, static_cast<std::size_t>(plan_.combinations(scope)),
            projection_index(plan_, cluster.scope, scope)};
  }

  void add_node(const Cluster& cluster, const Tree& shape) {
    const RowTree::Region belief = reserve(cluster.scope);
    RowTree::Node node{.belief = belief.place, .children = cluster.children};
    node.message = link(cluster, cluster.separator(), reserve(cluster.separator()).place);
    tree_.widest_message = std::max(tree_.widest_message, node.message.entries);
    for (const std::uint32_t child : cluster.children) {
      const RowTree::Node& below = tree_.nodes[child];
      node.inputs.push_back(link(cluster, shape.clusters[child].separator(), below.message.place));
      node.revisited = node.revisited || below.revisited;
    }
    for (const Var variable : cluster.own()) {
      if (const auto place = indicator_of_[variable]) {
        node.inputs.push_back(link(cluster, {&variable, 1}, *place));
      }
    }
    node.logs.resize(belief.entries);
    for (const std::uint32_t i : cluster.potentials) {
      if (i < plan_.potentials.size()) {
        const Potential& potential = plan_.potentials[i];
        const auto index = projection_index(plan_, cluster.scope, potential.scope);
        for (std::size_t at = 0; at < index.size(); ++at)
          node.logs[at] += potential.logs[index[at]];
      } else {
        const std::size_t query = i - plan_.potentials.size();
        node.queries.push_back(link(cluster, queries_[query], tree_.marginals[query].place));
        node.revisited = true;
      }
    }
    set_base(node);
    tree_.nodes.push_back(std::move(node));
  }

  void set_base(RowTree::Node& node) {
    constexpr double least_log = -700;
    const double largest = *std::max_element(node.logs.begin(), node.logs.end());
    const double shift = largest == log_zero ? 0 : largest;
    tree_.log_constant += shift;
    for (double& entry : node.logs) {
      entry -= shift;
      if (entry < least_log && entry != log_zero) tree_.needs_logs = true;
      node.base.push_back(std::exp(entry));
    }
  }

  const Plan& plan_;
  std::span<const std::vector<Var>> queries_;
  std::vector<std::optional<std::size_t>> indicator_of_;
  RowTree tree_;
};

}  // namespace

RowTree build_row_tree(const Plan& plan, std::span<const Var> order, std::span<const Var> observed,
                       std::span<const std::vector<Var>> queries) {
  return RowTreeBuilder(plan, observed, queries).build(order);
}

}  // namespace posteriori::detail
