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
/// It may take more once the order, but for the memory, is within this factor of what is allowed.
constexpr double promising_factor = 8;
constexpr double share_while_promising = 0.2;
constexpr double most_fruitless_effort = 1e9;
constexpr double fewest_first_sweeps = 32;
constexpr double most_first_sweeps = 256;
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

/// Runs rounds of trials, each twice as long as the last and starting from the best order so far.
class Fitter {
 public:
  Fitter(const Plan& plan, std::span<const Var> order, const TreeGoal& goal,
         const TreeLimits& limits)
      : plan_(plan),
        goal_(goal),
        limits_(limits),
        best_(build_tree(plan, order, goal)),
        fits_(static_cast<double>(best_.store_entries) <= limits.store_entries &&
              best_.work <= limits.whole_work),
        whole_order_(order.begin(), order.end()),
        whole_work_(best_.work) {}

  Tree run(const Context& context) && {
    const auto size =
        static_cast<double>(trials_per_round * std::max<std::size_t>(plan_.size(), 1));
    const double first_sweeps = std::clamp(allowed_effort() / (8 * move_work * size),
                                           fewest_first_sweeps, most_first_sweeps);
    double effort = 0;
    double next_effort = (move_work * first_sweeps + 2 * building_work) * size;
    for (auto sweeps = static_cast<std::uint64_t>(first_sweeps);
         effort + next_effort < allowed_effort(); sweeps *= 2) {
      const double spent = run_round(sweeps, context);
      effort += spent;
      next_effort = 2 * spent;
      if (sweeps >= most_sweeps_per_variable * plan_.size()) break;
    }
    if (fits_ || whole_work_ >= best_.work) return std::move(best_);
    return build_tree(plan_, whole_order_, goal_);
  }

 private:
  [[nodiscard]] double to_beat() const { return fits_ ? total_work(plan_, best_) : limits_.work; }

  [[nodiscard]] double allowed_effort() const {
    if (fits_) return share_of_found * to_beat();
    if (whole_work_ > most_annealing_gain * limits_.work) return 0;
    const bool promising = whole_work_ <= promising_factor * limits_.work;
    return std::min((promising ? share_while_promising : share_of_allowed) * limits_.work,
                    most_fruitless_effort);
  }

  /// Returns the effort that it took.
  double run_round(std::uint64_t sweeps, const Context& context) {
    context.require_time("exact inference");
    std::vector<Trial> trials(
        trials_per_round, Trial(plan_, goal_, {limits_.store_entries, to_beat()}, whole_order_));
    context.executor().for_each(trials.size(), [&](std::size_t job, std::size_t /*worker*/) {
      trials[job].run(sweeps, {sweeps, Purpose::planning, job}, context);
    });
    double effort = 0;
    for (Trial& trial : trials) {
      effort += trial.effort;
      if (trial.whole_work < whole_work_) whole_order_ = std::move(trial.whole_order);
      whole_work_ = std::min(whole_work_, trial.whole_work);
      if (!trial.found || total_work(plan_, *trial.found) > to_beat()) continue;
      best_ = std::move(*trial.found);
      fits_ = true;
    }
    return effort;
  }

  const Plan& plan_;
  const TreeGoal& goal_;
  TreeLimits limits_;
  Tree best_;
  bool fits_;
  std::vector<Var> whole_order_;
  double whole_work_;
};

}  // namespace

double total_work(const Plan& plan, const Tree& tree) {
  return tree.work * plan.combinations(tree.sliced);
}

Tree fit_tree(const Plan& plan, std::span<const Var> order, const TreeGoal& goal,
              const TreeLimits& limits, const Context& context) {
  return Fitter(plan, order, goal, limits).run(context);
}

}  // namespace posteriori::detail
