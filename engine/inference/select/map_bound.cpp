#include "inference/select/map_bound.hpp"

#include <algorithm>
#include <cmath>

#include "inference/direct/proposal.hpp"
#include "inference/map/branch_and_bound.hpp"
#include "inference/select/registry.hpp"

namespace posteriori::detail {
namespace {

/// In nats. Past this gap, time goes to better states and not to a proof that would seldom end.
constexpr double hopeless_gap = 50;
/// More tightens the bound, but delays every answer that has no proof.
constexpr double root_work = 0.3 * work_per_second;
/// Where the user gives no time. More proves more modes, and delays those that it cannot prove.
constexpr double untimed_search_work = 3 * work_per_second;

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

/// The graph with zeros for its heaviest penalties, if the best state so far may be paying some.
/// Cooling alone seldom sheds the last of them, but a search among the zeros does.
std::optional<FactorGraph> with_penalties_forbidden(FactorGraph graph, double gap) {
  constexpr double min_penalty = 5;
  double heaviest = 0;
  for (const LogFactor& factor : graph.factors) {
    const double largest = std::ranges::max(factor.logs);
    for (const double entry : factor.logs)
      heaviest = entry == log_zero ? heaviest : std::max(heaviest, largest - entry);
  }
  if (heaviest < min_penalty || gap < 0.9 * heaviest || gap > 10 * heaviest) return std::nullopt;
  for (LogFactor& factor : graph.factors) {
    const double floor = std::ranges::max(factor.logs) - 0.9 * heaviest;
    std::ranges::replace_if(
        factor.logs, [&](double entry) { return entry < floor; }, log_zero);
    factor.conditional = false;
  }
  graph.directed = false;
  return graph;
}

std::vector<State> assignment_of(const FactorGraph& graph, const Mode& mode) {
  std::vector<State> assignment(graph.size());
  for (std::size_t i = 0; i < graph.targets.size(); ++i)
    assignment[graph.targets[i]] = mode.states[i];
  return assignment;
}

}  // namespace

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

Mode branch_and_bound_map(const FactorGraph& graph, const Context& context) {
  if (graph.targets.size() < graph.size()) {
    throw MethodError(
        "'branch-and-bound' cannot sum variables out, as targets and wide gates need; these can: "
        "auto, exact, annealing, icm");
  }
  BranchAndBound search(graph, context);
  Mode mode{.summary = {.method = "branch-and-bound", .status = Status::approximate}};
  const auto anneal = [&](const FactorGraph& searched, Context stage) {
    if (search.finished() || (!search.best().empty() && stage.must_stop())) return;
    stage.seed += mode.summary.samples;
    try {
      const Mode found = method_for(Use::best_state).map(searched, stage);
      mode.summary.samples += found.summary.samples;
      search.offer(assignment_of(graph, found));
    } catch (const EvidenceError&) {
      if (&searched == &graph) throw;
    } catch (const LimitError&) {
      return;  // It found no start in its share of the time.
    }
  };
  const double max_work = context.budget.deadline_given ? HUGE_VAL : untimed_search_work;
  Context brief = with_share_of_time(context, 0.1);
  brief.budget.samples = 32;
  anneal(graph, brief);
  search.tighten(with_share_of_time(context, 0.3), max_work / 2);
  // Its zeros may be too hard a puzzle, so it is tried only where a deadline will end it.
  if (context.budget.deadline_given && !search.finished()) {
    const auto stricter = with_penalties_forbidden(graph, search.log_bound() - search.log_weight());
    if (stricter) anneal(*stricter, with_share_of_time(context, 0.25));
  }
  // No search closes a wide gap, so the time is then better spent on good states.
  const auto is_hopeless = [&] {
    return !search.best().empty() && search.log_bound() - search.log_weight() > hopeless_gap;
  };
  search.search(with_share_of_time(context, is_hopeless() ? 0.03 : 0.45), max_work / 2);
  anneal(graph, with_share_of_time(context, is_hopeless() ? 0.97 : 0.6));
  search.search(context, max_work);
  if (search.best().empty()) {
    if (search.finished()) throw_impossible();
    context.require_time("the search for a possible state");
    throw LimitError("the search for a possible state did not finish; give it longer with `time`");
  }
  for (const Var target : graph.targets) mode.states.push_back(search.best()[target]);
  mode.log_weight = search.log_weight();
  mode.log_bound = search.log_bound();
  if (!search.finished()) mode.summary.stopped = context.must_stop().value_or(Stopped::done);
  return mode;
}

}  // namespace posteriori::detail
