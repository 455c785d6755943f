#include "backends/backends.hpp"
#include "backends/target_search.hpp"
#include "run/share.hpp"
#include "sampling/restarts.hpp"

namespace posteriori::detail {
namespace {

/// The rest of the time is for summing out the variables that are not targets.
constexpr double share_for_climbing = 0.5;

Summary summarize(const Summit& summit) {
  return {.method = "icm",
          .status = Status::approximate,
          .stopped = summit.stopped,
          .samples = summit.restarts};
}

std::vector<Estimate> point_mass(const Plan& plan, std::span<const Var> scope,
                                 std::span<const State> assignment) {
  std::vector<Estimate> table(static_cast<std::size_t>(plan.combinations(scope)));
  table[plan.offset(scope, assignment)] = {.value = 1};
  return table;
}

}  // namespace

Posterior icm_query(const Plan& plan, const Context& context) {
  const Summit summit = climb_with_restarts(plan, context);
  Posterior posterior{.summary = summarize(summit)};
  for (const Var target : plan.targets) {
    posterior.marginals.push_back(point_mass(plan, {&target, 1}, summit.assignment));
  }
  if (plan.joint) posterior.joint = point_mass(plan, plan.targets, summit.assignment);
  return posterior;
}

Mode icm_map(const Plan& plan, const Context& context) {
  const bool sums = plan.targets.size() < plan.size();
  const Summit summit =
      climb_with_restarts(plan, with_share_of_time(context, sums ? share_for_climbing : 1));
  Mode mode{.log_weight = summit.log_weight};
  for (const Var target : plan.targets) mode.states.push_back(summit.assignment[target]);
  if (sums) mode = weigh_targets(plan, summit.assignment, context);
  mode.summary = summarize(summit);
  return mode;
}

}  // namespace posteriori::detail
