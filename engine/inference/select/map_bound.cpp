#include "inference/select/map_bound.hpp"

#include <algorithm>
#include <cmath>

#include "inference/direct/proposal.hpp"
#include "inference/map/branch_and_bound.hpp"

namespace posteriori::detail {
namespace {

/// More tightens the bound, but delays every answer that has no proof.
constexpr double root_work = 0.3 * work_per_second;

/// A sum over the other variables is at most the best state of all times their number of states,
/// and at most the sum over the targets too.
double bound_with_sums(const FactorGraph& graph, const Context& context) {
  BranchAndBound search(graph, context);
  search.tighten(with_share_of_time(context, 0.5), root_work);
  double bound = search.log_bound();
  for (const std::uint32_t states : graph.states) bound += std::log(states);
  for (const Var target : graph.targets) bound -= std::log(graph.states[target]);
  try {
    Context brief = context;
    brief.budget.samples = 1'000'000;
    const Proposal proposal(graph, brief);
    const double rounding =
        proposal.traits().rounding + 1e-5 * (1 + std::abs(proposal.log_bound()));
    return std::min(bound, proposal.log_bound() + rounding);
  } catch (const Error&) {
    if (!context.must_stop()) throw;
    return bound;
  }
}

}  // namespace

std::vector<State> assignment_of(const FactorGraph& graph, const Mode& mode) {
  std::vector<State> assignment(graph.size());
  for (std::size_t i = 0; i < graph.targets.size(); ++i)
    assignment[graph.targets[i]] = mode.states[i];
  return assignment;
}

void add_bound(const FactorGraph& graph, const Context& context, Mode& mode) {
  if (mode.summary.status == Status::exact) {
    mode.log_bound = mode.log_weight;
  } else if (!mode.log_bound && graph.targets.size() < graph.size()) {
    mode.log_bound = std::max(mode.log_weight, bound_with_sums(graph, context));
  } else if (!mode.log_bound) {
    BranchAndBound search(graph, context);
    search.offer(assignment_of(graph, mode));
    search.tighten(context, root_work);
    mode.log_bound = search.log_bound();
  }
  if (*mode.log_bound > mode.log_weight + 1e-9 + 1e-12 * std::abs(mode.log_weight)) return;
  mode.log_bound = mode.log_weight;
  mode.summary.status = Status::exact;
}

}  // namespace posteriori::detail
