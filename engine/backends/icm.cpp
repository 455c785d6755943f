#include <optional>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "plan/reduce.hpp"
#include "run/share.hpp"
#include "sampling/restarts.hpp"

namespace posteriori::detail {
namespace {

constexpr double most_summing_work = 1e10;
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

/// The log weight of the targets' states in `assignment`, with every other variable summed out.
double sum_over_the_rest(const Plan& plan, std::span<const State> assignment,
                         const Context& context) {
  Domains domains(plan.states);
  for (const Var target : plan.targets) domains.fix(target, assignment[target]);
  const Plan rest = reduce(plan, std::move(domains)).plan;
  if (rest.size() == 0) return rest.log_constant;
  const std::optional<Posterior> sum = try_exact_query(rest, context, most_summing_work);
  if (!sum) {
    throw LimitError(
        "the variables that are not targets are too entangled to sum out; raise --memory, name "
        "more targets, or name none to get the most probable state of them all");
  }
  return sum->log_evidence.value().value;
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
  Mode mode{.summary = summarize(summit)};
  for (const Var target : plan.targets) mode.states.push_back(summit.assignment[target]);
  mode.log_weight = sums ? sum_over_the_rest(plan, summit.assignment, context) : summit.log_weight;
  return mode;
}

}  // namespace posteriori::detail
