#include <algorithm>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"

namespace posteriori::detail {
namespace {

constexpr double entries_per_second = 2e8;
constexpr double seconds_without_a_limit = 60;
/// Exact inference has no partial answer, so it must fit the time with room to spare.
constexpr double share_of_time = 0.5;
/// The spread of the weights grows exponentially with the number of findings.
constexpr std::size_t most_findings_to_weight = 8;

double exact_work(const Context& context) {
  const double seconds = context.budget.deadline_given
                             ? share_of_time * std::max(0.0, context.seconds_left())
                             : seconds_without_a_limit;
  return entries_per_second * seconds;
}

bool is_network_with_at_most(std::size_t findings, const Plan& plan) {
  return plan.directed && plan.potentials.size() <= plan.size() + findings;
}

}  // namespace

Posterior auto_query(const Plan& plan, const Context& context) {
  if (auto exact = try_exact_query(plan, context, exact_work(context))) return std::move(*exact);
  if (is_network_with_at_most(most_findings_to_weight, plan)) {
    return likelihood_weighting_query(plan, context);
  }
  return gibbs_query(plan, context);
}

Mode auto_map(const Plan& plan, const Context& context) {
  if (auto exact = try_exact_map(plan, context, exact_work(context))) return std::move(*exact);
  return icm_map(plan, context);
}

Summary auto_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  if (is_network_with_at_most(0, plan)) return forward_sample(plan, context, outlet);
  if (auto exact = try_exact_sample(plan, context, outlet, exact_work(context))) {
    return std::move(*exact);
  }
  return gibbs_sample(plan, context, outlet);
}

}  // namespace posteriori::detail
