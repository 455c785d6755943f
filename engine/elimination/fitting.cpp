#include "elimination/fitting.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "elimination/placement.hpp"
#include "elimination/rotation.hpp"

namespace posteriori::detail {

namespace {

// In entries of a product: one move of the annealer, and building a tree, for each variable.
constexpr double move_work = 50;
constexpr double building_work = 2500;
/// The search may take this share of the best work found, or while there is none, of that allowed.
constexpr double share_of_found = 0.4;
constexpr double share_of_allowed = 0.06;
constexpr double most_fruitless_effort = 1e9;
constexpr std::uint64_t first_sweeps = 32;
/// By then a longer run finds nothing new.
constexpr std::uint64_t most_sweeps_per_variable = 16;
constexpr double fresh_temperature = 0.3;
constexpr double mending_temperature = 0.2;
/// Annealing has not been seen to make an order cheaper by more than this factor.
constexpr double most_annealing_gain = 1e3;
constexpr std::size_t trials_per_round = 2;
constexpr std::array segment_ratios{2.0, 4.0, 16.0, 64.0, 512.0};

/// One try at a tree: it anneals the order, and then slices one variable after another, mending the
/// order after each, until the tree fits.
class Trial {
 public:
  Trial(const Plan& plan, const TreeGoal& goal, TreeLimits limits, std::span<const Var> order)
      : plan_(plan),
        goal_(goal),
        limits_(limits),
        shape_(outline_of(plan)),
        order_(order.begin(), order.end()) {}

  void run(std::uint64_t sweeps, ScalarRandom random, const Context& context) {
    Tree tree = improve(sweeps, fresh_temperature, random, build(order_));
    whole_order = order_;
    whole_work = tree.work;
    while (total_work(plan_, tree) <= limits_.work && !consider(tree)) {
      context.require_time("exact inference");
      const std::optional<Var> variable = best_to_slice(tree);
      if (!variable) return;
      sliced_.push_back(*variable);
      shape_.states[*variable] = 1;
      tree = improve(sweeps / 4, mending_temperature, random, build(order_));
    }
  }

  std::optional<Tree> found;
  std::vector<Var> whole_order;  ///< The best without slices.
  double whole_work = 0;
  double effort = 0;

 private:
  Tree build(std::span<const Var> order) {
    effort += building_work * static_cast<double>(plan_.size());
    Tree tree = build_tree(shape_, order, goal_);
    tree.sliced = sliced_;
    return tree;
  }

  Tree improve(std::uint64_t sweeps, double temperature, ScalarRandom& random, Tree tree) {
    OrderAnnealer annealer(shape_, order_, goal_);
    annealer.anneal(sweeps, temperature, random);
    effort += move_work * static_cast<double>(sweeps * annealer.size());
    if (annealer.work() > most_tree_entries) return tree;
    std::vector<Var> order = annealer.order();
    Tree annealed = build(order);
    if (annealed.work >= tree.work) return tree;
    order_ = std::move(order);
    return annealed;
  }

  bool keep_if_it_fits(const Tree& tree) {
    const double work = total_work(plan_, tree);
    if (static_cast<double>(tree.store_entries) > limits_.store_entries) return false;
    if (work <= limits_.work) found = tree;
    limits_.work = std::min(limits_.work, work);
    return true;
  }

  /// Returns whether the tree fits in one segment, so that more slices would gain nothing.
  bool consider(Tree& tree) {
    if (keep_if_it_fits(tree)) return true;
    if (goal_.draws) return false;
    for (const double ratio : segment_ratios) {
      place_tables(shape_, tree, ratio);
      if (keep_if_it_fits(tree)) break;
    }
    return false;
  }

  /// The one that shrinks the large messages most for the work that it adds.
  [[nodiscard]] std::optional<Var> best_to_slice(const Tree& tree) const {
    std::vector<double> bulk(plan_.size());
    std::vector<double> work(plan_.size());
    double all_bulk = 0;
    double all_work = 0;
    for (const Cluster& cluster : tree.clusters) {
      const double product = shape_.combinations(cluster.scope);
      const double weight = std::pow(shape_.combinations(cluster.separator()), 1.5);
      all_work += product;
      all_bulk += weight;
      for (const Var variable : cluster.scope) work[variable] += product;
      for (const Var variable : cluster.separator()) bulk[variable] += weight;
    }
    std::optional<Var> best;
    double best_merit = 0;
    const auto judge = [&](Var variable) {
      const double states = shape_.states[variable];
      const double gain = -std::log1p(-bulk[variable] / all_bulk * (1 - std::pow(states, -1.5)));
      const double loss = std::log(states - (states - 1) * work[variable] / all_work);
      const double merit = gain / (loss + 0.05);
      if (merit <= best_merit) return;
      best_merit = merit;
      best = variable;
    };
    // A sum cannot be taken outside a maximum, and draws need all their messages at once.
    for (const Var variable : goal_.maximized) judge(variable);
    if (!goal_.maximized.empty() || goal_.draws) return best;
    for (Var variable = 0; variable < plan_.size(); ++variable) judge(variable);
    return best;
  }

  const Plan& plan_;
  const TreeGoal& goal_;
  TreeLimits limits_;
  Plan shape_;  ///< The plan's scopes, with one state for each sliced variable.
  std::vector<Var> order_;
  std::vector<Var> sliced_;
};

}  // namespace

double total_work(const Plan& plan, const Tree& tree) {
  return tree.work * plan.combinations(tree.sliced);
}

Tree fit_tree(const Plan& plan, std::span<const Var> order, const TreeGoal& goal,
              const TreeLimits& limits, const Context& context) {
  Tree best = build_tree(plan, order, goal);
  const bool small = static_cast<double>(best.store_entries) <= limits.store_entries;
  bool fits = small && best.work <= limits.whole_work;
  std::vector<Var> whole_order(order.begin(), order.end());
  double whole_work = best.work;
  const double fruitless = std::min(share_of_allowed * limits.work, most_fruitless_effort);

  std::uint64_t sweeps = first_sweeps;
  double effort = 0;
  double next_effort = trials_per_round * (move_work * first_sweeps + 2 * building_work) *
                       static_cast<double>(plan.size());
  for (std::uint64_t round = 0; sweeps <= most_sweeps_per_variable * plan.size(); ++round) {
    if (!fits && whole_work > most_annealing_gain * limits.work) break;
    const double to_beat = fits ? total_work(plan, best) : limits.work;
    if (effort + next_effort >= (fits ? share_of_found * to_beat : fruitless)) break;
    context.require_time("exact inference");
    std::vector<Trial> trials(trials_per_round,
                              Trial(plan, goal, {limits.store_entries, to_beat}, whole_order));
    context.executor().for_each(trials.size(), [&](std::size_t job, std::size_t /*worker*/) {
      trials[job].run(sweeps, {round, Purpose::planning, job}, context);
    });
    next_effort = 0;
    for (Trial& trial : trials) {
      effort += trial.effort;
      next_effort += 2 * trial.effort;
      if (trial.whole_work < whole_work) whole_order = std::move(trial.whole_order);
      whole_work = std::min(whole_work, trial.whole_work);
      if (!trial.found || (fits && total_work(plan, *trial.found) >= total_work(plan, best)))
        continue;
      best = std::move(*trial.found);
      fits = true;
    }
    sweeps *= 2;
  }
  if (fits || whole_work >= best.work) return best;
  return build_tree(plan, whole_order, goal);
}

}  // namespace posteriori::detail
