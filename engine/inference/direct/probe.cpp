#include "inference/direct/probe.hpp"

#include <algorithm>
#include <cmath>

#include "inference/mcmc/mode_search.hpp"

namespace posteriori::detail {
namespace {

/// How far below the heaviest a mode's log mass may be, if it is to count.
constexpr double likely_margin = 7;
/// The masses are too rough to tell that a mode is lighter by more than this.
constexpr double max_lightness = 4.6;

Probe probe_target(TargetDensity& target, const std::map<std::size_t, Formula>& proposals,
                   const Context& context) {
  const ModeSearch search(target, context);
  const std::span<const ModeSearch::Point> points = search.points();
  if (points.empty()) return {.warning = search.warning()};
  SymbolicModel& symbolic = target.symbolic();
  std::vector<Term> terms = symbolic.findings;
  for (const TargetDensity::Coordinate& own : target.coordinates()) {
    const auto found = proposals.find(own.variable);
    if (found == proposals.end()) continue;
    const Term value = symbolic.value(own.variable);
    const SymbolicDistribution proposed =
        symbolic.proposed_distribution(found->second, own.variable, own.distribution);
    terms.push_back(own.distribution.log_density(value) - proposed.log_density(value));
  }
  const Program weigh(symbolic.graph.sum(terms));

  Probe probe{.warning = search.warning()};
  LaneMatrix state(target.coordinates().size());
  Registers registers;
  for (std::size_t first = 0; first < points.size(); first += chunk_lanes) {
    const std::span<const ModeSearch::Point> chunk =
        points.subspan(first, std::min(chunk_lanes, points.size() - first));
    for (std::size_t at = 0; at < chunk.size() * state.size(); ++at) {
      state[at % state.size()][at / state.size()] =
          chunk[at / state.size()].state[at % state.size()];
    }
    LaneVector weights;
    weigh.run(state.chunk(), &weights, registers);
    for (std::size_t lane = 0; lane < chunk.size(); ++lane) {
      probe.anywhere = std::fmax(probe.anywhere, weights[lane]);
      const double lack = points.front().log_mass - chunk[lane].log_mass;
      if (lack < likely_margin)
        probe.at_likely_points =
            std::fmax(probe.at_likely_points, weights[lane] + std::min(lack, max_lightness));
    }
  }
  return probe;
}

}  // namespace

Probe probe_weights(const ContinuousProblem& problem,
                    const std::map<std::size_t, Formula>& proposals, const Context& context) {
  if (!context.budget.searches) return {};
  try {
    TargetDensity target(problem, TargetDensity::Space::unconstrained);
    return probe_target(target, proposals, context);
  } catch (const EvidenceError&) {
    return {};
  }
}

}  // namespace posteriori::detail
