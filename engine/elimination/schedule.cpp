#include "elimination/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "elimination/ancestry.hpp"
#include "elimination/fitting.hpp"
#include "elimination/order.hpp"

namespace posteriori::detail {

namespace {

/// An order of more work than this for each byte of memory seldom fits.
constexpr double work_per_byte = 0.5;
constexpr double greedy_share = 0.04;
constexpr double most_greedy_effort = 1e8;
constexpr double patient_seconds = 10;

/// Bounds the greedy search, which only has to give the annealing a fair start.
double affordable_work(const Context& context, double most_work) {
  return std::min({greedy_share * most_work, most_greedy_effort,
                   work_per_byte * static_cast<double>(context.budget.memory)});
}

/// The most work that is worth doing to get by with less memory.
double traded_work(const Context& context, double most_work) {
  if (std::isfinite(most_work)) return most_work;
  return exact_work_per_second * context.budget.deadline.value_or(patient_seconds);
}

double potential_bytes(const Plan& plan) {
  double count = 0;
  for (const Potential& potential : plan.potentials) count += plan.combinations(potential.scope);
  return count * sizeof(double);
}

/// `other_bytes` are held beside the tree's store.
Schedule schedule_tree(const Plan& plan, const TreeGoal& goal, double other_bytes,
                       const Context& context, double most_work) {
  const double room = static_cast<double>(context.budget.memory) - other_bytes;
  const std::span<const Var> together =
      plan.joint && !goal.queries.empty() ? plan.targets : std::span<const Var>();
  const Order order =
      search_order(plan, {goal.maximized, together, affordable_work(context, most_work)}, context);
  context.require_time("exact inference");
  if (order.work > most_tree_entries) {
    return {.bytes = order.message_entries * sizeof(double), .work = order.work};
  }
  Tree tree =
      fit_tree(plan, order.variables, goal,
               {room / sizeof(double), traded_work(context, most_work), most_work}, context);
  Schedule schedule{.bytes = static_cast<double>(tree.store_entries) * sizeof(double) + other_bytes,
                    .work = total_work(plan, tree)};
  schedule.trees.push_back(std::move(tree));
  return schedule;
}

TreeGoal each_target(const Plan& plan) {
  TreeGoal goal;
  goal.queries.reserve(plan.targets.size() + 1);
  for (const Var target : plan.targets) goal.queries.push_back({target});
  return goal;
}

Schedule schedule_joint(const Plan& plan, const Context& context, double most_work) {
  const double size = plan.combinations(plan.targets);
  if (size > most_tree_entries) {
    return {.bytes = size * (sizeof(double) + sizeof(Estimate)), .work = size};
  }
  TreeGoal goal = each_target(plan);
  goal.queries.push_back(plan.targets);
  return schedule_tree(plan, goal, size * sizeof(Estimate), context, most_work);
}

Schedule schedule_groups(const Plan& plan, std::vector<Group> groups, const Context& context,
                         double most_work) {
  const Ancestry ancestry(plan);
  Schedule schedule{.groups = std::move(groups)};
  for (const Group& group : schedule.groups) {
    const Plan outline = ancestry.outline_for(group).plan;
    const bool lost = !schedule.trees.empty() && !schedule.fits(context.budget, most_work);
    Schedule part = schedule_tree(outline, each_target(outline), potential_bytes(outline), context,
                                  lost ? 0 : most_work - schedule.work);
    if (part.trees.empty()) return part;
    schedule.trees.push_back(std::move(part.trees.front()));
    schedule.bytes = std::max(schedule.bytes, part.bytes);
    schedule.work += part.work;
  }
  return schedule;
}

}  // namespace

Schedule schedule_marginals(const Plan& plan, const Context& context, double most_work) {
  if (plan.joint) return schedule_joint(plan, context, most_work);
  Schedule whole = schedule_tree(plan, each_target(plan), 0, context, most_work);
  const bool whole_fits = whole.fits(context.budget, most_work);
  // An order's work counts one pass, and a schedule's two.
  const double to_beat = (whole_fits ? whole.work : std::min(most_work, most_tree_entries)) / 2;
  std::vector<Group> groups = group_targets(plan, to_beat, context);
  if (groups.empty()) return whole;

  Schedule split = schedule_groups(plan, std::move(groups), context, most_work);
  const bool better = split.fits(context.budget, whole_fits ? whole.work : most_work) ||
                      (!whole_fits && split.bytes < whole.bytes);  // The kinder refusal.
  return better ? std::move(split) : std::move(whole);
}

Schedule schedule_mode(const Plan& plan, const Context& context, double most_work) {
  return schedule_tree(plan, {.maximized = plan.targets}, 0, context, most_work);
}

Schedule schedule_draws(const Plan& plan, const Context& context, double most_work) {
  const Plan outline = Ancestry(plan).outline_for({}).plan;
  // Beside the tree are the part's copy, and the barren variables' tables.
  Schedule schedule =
      schedule_tree(outline, {.draws = true}, potential_bytes(plan), context, most_work);
  schedule.groups.emplace_back();
  return schedule;
}

}  // namespace posteriori::detail
