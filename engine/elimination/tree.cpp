#include "elimination/tree.hpp"

#include <algorithm>
#include <utility>

#include "elimination/placement.hpp"

namespace posteriori::detail {

namespace {

// What a cluster costs, in multiplications: to set up, for each entry of its product beside one for
// each table, and for each entry of its message.
constexpr double setup_cost = 300;
constexpr double entry_cost = 2;
constexpr double message_cost = 12;
/// Merging further would save next to nothing, and slow the choice of a cluster's best state.
constexpr double most_own_entries = 256;
constexpr double most_hoist_ratio = 8;

double cluster_cost(double product_entries, double message_entries, std::size_t tables) {
  return setup_cost + product_entries * (entry_cost + static_cast<double>(tables)) +
         message_entries * message_cost;
}

void append(std::vector<std::uint32_t>& to, const std::vector<std::uint32_t>& from) {
  to.insert(to.end(), from.begin(), from.end());
}

/// Makes a bucket for each variable, and merges it with a child wherever that is cheaper.
class Buckets {
 public:
  Buckets(const Plan& plan, std::span<const Var> order, const TreeGoal& goal)
      : plan_(plan), position_(plan.size(), plan.size()), buckets_(plan.size() + 1) {
    for (std::uint32_t i = 0; i < order.size(); ++i) {
      if (plan.states[order[i]] > 1) position_[order[i]] = i;
    }
    for (std::uint32_t i = 0; i < plan.potentials.size(); ++i) {
      home(plan.potentials[i].scope).potentials.push_back(i);
    }
    for (std::uint32_t i = 0; i < goal.queries.size(); ++i) {
      home(goal.queries[i]).queries.push_back(i);
    }
    for (const Var variable : goal.maximized)
      buckets_[position_[variable]].reduction = Reduction::max;

    for (std::uint32_t i = 0; i < order.size(); ++i) {
      if (plan.states[order[i]] == 1) continue;
      Cluster& bucket = buckets_[i];
      find_scope(bucket, order[i], goal);
      if (!goal.draws) merge_widest_child(bucket);  // A draw is quickest one variable at a time.
      home(bucket.separator()).children.push_back(i);
    }
  }

  std::vector<Cluster> in_postorder() && {
    std::vector<std::uint32_t> preorder;
    for (std::vector<std::uint32_t> pending(1, plan_.size()); !pending.empty();) {
      preorder.push_back(pending.back());
      pending.pop_back();
      append(pending, buckets_[preorder.back()].children);
    }
    std::vector<Cluster> clusters;
    clusters.reserve(preorder.size());
    std::vector<std::uint32_t> number(buckets_.size());
    for (auto bucket = preorder.rbegin(); bucket != preorder.rend(); ++bucket) {
      number[*bucket] = clusters.size();
      clusters.push_back(std::move(buckets_[*bucket]));
      for (std::uint32_t& child : clusters.back().children) child = number[child];
    }
    return clusters;
  }

 private:
  /// The bucket of the scope's first variable to be eliminated, or else the root.
  Cluster& home(std::span<const Var> scope) {
    std::size_t first = plan_.size();
    for (const Var variable : scope) first = std::min<std::size_t>(first, position_[variable]);
    return buckets_[first];
  }

  void find_scope(Cluster& bucket, Var variable, const TreeGoal& goal) {
    scope_.assign(1, variable);
    const auto include = [&](std::span<const Var> scope) {
      for (const Var other : scope) {
        const bool known = std::find(scope_.begin(), scope_.end(), other) != scope_.end();
        if (!known && plan_.states[other] > 1) scope_.push_back(other);
      }
    };
    for (const std::uint32_t child : bucket.children) include(buckets_[child].separator());
    for (const std::uint32_t i : bucket.potentials) include(plan_.potentials[i].scope);
    for (const std::uint32_t i : bucket.queries) include(goal.queries[i]);
    std::sort(scope_.begin(), scope_.end(),
              [&](Var a, Var b) { return position_[a] < position_[b]; });
    bucket.scope = scope_;
    bucket.own_count = 1;
  }

  [[nodiscard]] double message_entries(const Cluster& cluster) const {
    return plan_.combinations(cluster.separator());
  }

  [[nodiscard]] bool worth_merging(const Cluster& child, const Cluster& parent) const {
    const auto tables = [](const Cluster& cluster) {
      return cluster.potentials.size() + cluster.children.size();
    };
    const auto cost = [&](const Cluster& cluster) {
      return cluster_cost(plan_.combinations(cluster.scope), message_entries(cluster),
                          tables(cluster));
    };
    const double growth = plan_.combinations(child.own());
    return child.reduction == parent.reduction &&
           growth * plan_.combinations(parent.own()) <= most_own_entries &&
           cluster_cost(growth * plan_.combinations(parent.scope), message_entries(parent),
                        tables(child) + tables(parent) - 1) <= cost(child) + cost(parent);
  }

  void merge_widest_child(Cluster& parent) {
    const auto widest = std::max_element(
        parent.children.begin(), parent.children.end(), [&](std::uint32_t a, std::uint32_t b) {
          return message_entries(buckets_[a]) < message_entries(buckets_[b]);
        });
    if (widest == parent.children.end() || !worth_merging(buckets_[*widest], parent)) return;
    const Cluster child = std::move(buckets_[*widest]);
    parent.children.erase(widest);
    parent.scope.insert(parent.scope.begin(), child.own().begin(), child.own().end());
    parent.own_count += child.own_count;
    append(parent.potentials, child.potentials);
    append(parent.children, child.children);
    append(parent.queries, child.queries);
  }

  const Plan& plan_;
  std::vector<std::uint32_t> position_;  ///< Of each variable's bucket; the root's if one-state.
  std::vector<Cluster> buckets_;
  std::vector<Var> scope_;
};

void mark_revisited(Tree& tree, bool draws) {
  for (Cluster& cluster : tree.clusters) {
    const auto below =
        std::count_if(cluster.children.begin(), cluster.children.end(),
                      [&](std::uint32_t child) { return tree.clusters[child].revisited; });
    const bool chooses = draws || cluster.reduction == Reduction::max;
    cluster.revisited = chooses || below > 0 || !cluster.queries.empty();
    cluster.relays = !tree.queries.empty() && below == 1 && cluster.queries.empty();
  }
}

/// A cluster that has to form its belief answers for all its variables, unless they are far cheaper
/// to answer below. Most clusters of a wide path are then left to relay.
void hoist_queries(const Plan& plan, Tree& tree) {
  struct Place {
    std::uint32_t query = 0;
    Cluster* cluster = nullptr;
  };
  std::vector<Place> places(plan.size());
  for (Cluster& cluster : tree.clusters) {
    for (const std::uint32_t i : cluster.queries) {
      if (tree.queries[i].size() == 1) places[tree.queries[i].front()] = {i, &cluster};
    }
  }
  for (auto cluster = tree.clusters.rbegin(); cluster != tree.clusters.rend(); ++cluster) {
    if (cluster->queries.empty()) continue;
    const double size = plan.combinations(cluster->scope);
    for (const Var variable : cluster->scope) {
      const auto [query, home] = std::exchange(places[variable], {});
      if (home == nullptr || size > most_hoist_ratio * plan.combinations(home->scope)) continue;
      std::erase(home->queries, query);
      cluster->queries.push_back(query);
    }
  }
}

}  // namespace

Plan outline_of(const Plan& plan) {
  Plan outline{.states = plan.states};
  outline.potentials.reserve(plan.potentials.size());
  for (const Potential& table : plan.potentials) outline.potentials.push_back({table.scope});
  return outline;
}

Tree build_tree(const Plan& plan, std::span<const Var> order, TreeGoal goal) {
  Tree tree{.clusters = Buckets(plan, order, goal).in_postorder(),
            .queries = std::move(goal.queries)};
  hoist_queries(plan, tree);
  mark_revisited(tree, goal.draws);
  place_tables(plan, tree);
  return tree;
}

}  // namespace posteriori::detail
