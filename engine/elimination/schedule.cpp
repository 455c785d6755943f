#include "elimination/schedule.hpp"

#include <algorithm>
#include <utility>

#include "elimination/ancestry.hpp"
#include "elimination/order.hpp"

namespace posteriori::detail {

namespace {

/// An order of more work than this for each byte of memory seldom fits.
constexpr double work_per_byte = 0.5;

double affordable_work(const Context& context, double most_work) {
  return std::min(most_work, work_per_byte * static_cast<double>(context.budget.memory));
}

double potential_bytes(const Plan& plan) {
  double count = 0;
  for (const Potential& potential : plan.potentials) count += plan.combinations(potential.scope);
  return count * sizeof(double);
}

Schedule schedule_tree(const Plan& plan, TreeGoal goal, std::span<const Var> together,
                       const Context& context, double most_work) {
  const Order order =
      search_order(plan, {goal.maximized, together, affordable_work(context, most_work)}, context);
  context.require_time("exact inference");
  if (order.work > most_tree_entries) {
    return {.bytes = order.message_entries * sizeof(double), .work = order.work};
  }
  Tree tree = build_tree(plan, order.variables, std::move(goal));
  Schedule schedule{.bytes = static_cast<double>(tree.store_entries) * sizeof(double),
                    .work = tree.work};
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
  Schedule schedule = schedule_tree(plan, std::move(goal), plan.targets, context, most_work);
  schedule.bytes += size * sizeof(Estimate);
  return schedule;
}

Schedule schedule_groups(const Plan& plan, std::vector<Group> groups, const Context& context,
                         double most_work) {
  const Ancestry ancestry(plan);
  Schedule schedule{.groups = std::move(groups)};
  for (const Group& group : schedule.groups) {
    const Plan outline = ancestry.outline_for(group).plan;
    Schedule part = schedule_tree(outline, each_target(outline), {}, context, most_work);
    if (part.trees.empty()) return part;
    schedule.trees.push_back(std::move(part.trees.front()));
    schedule.bytes = std::max(schedule.bytes, part.bytes + potential_bytes(outline));
    schedule.work += part.work;
  }
  return schedule;
}

}  // namespace

Schedule schedule_marginals(const Plan& plan, const Context& context, double most_work) {
  if (plan.joint) return schedule_joint(plan, context, most_work);
  Schedule whole = schedule_tree(plan, each_target(plan), {}, context, most_work);
  const bool whole_fits = whole.fits(context.budget, most_work);
  // An order's work counts one pass, and a schedule's two.
  const double to_beat = (whole_fits ? whole.work : std::min(most_work, most_tree_entries)) / 2;
  std::vector<Group> groups = group_targets(plan, to_beat, context);
  if (groups.empty()) return whole;

  Schedule split = schedule_groups(plan, std::move(groups), context, most_work);
  const bool better = split.fits(context.budget, most_work) ||
                      (!whole_fits && split.bytes < whole.bytes);  // The kinder refusal.
  return better ? std::move(split) : std::move(whole);
}

Schedule schedule_mode(const Plan& plan, const Context& context, double most_work) {
  return schedule_tree(plan, {.maximized = plan.targets}, {}, context, most_work);
}

Schedule schedule_draws(const Plan& plan, const Context& context, double most_work) {
  const Plan outline = Ancestry(plan).outline_for({}).plan;
  Schedule schedule = schedule_tree(outline, {.draws = true}, {}, context, most_work);
  schedule.groups.emplace_back();
  schedule.bytes += potential_bytes(plan);  // The part's copy, and the barren variables' tables.
  return schedule;
}

}  // namespace posteriori::detail
