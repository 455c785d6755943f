#include "compile/target_density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compile/feasible_start.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_start_rounds = 256;

/// For a variable with no distribution of its own: noise on scales from 1 to 50.
Term wide_draw(TermGraph& graph, const SymbolicDistribution& distribution) {
  if (distribution.domain == Domain::finite)
    return apply(Op::floor, graph.draw(Op::uniform) * distribution.states);
  const Term noise = graph.draw(Op::normal);
  if (distribution.bounds.low || distribution.bounds.high)
    return constrain(noise * 2, distribution.bounds).value;
  return noise * exp_of(graph.draw(Op::uniform) * 4);
}

}  // namespace

TargetDensity::TargetDensity(const ContinuousProblem& problem, Space space, bool reaches_tails,
                             std::vector<Tilt> tilts)
    : space_(space),
      symbolic_(problem, {.keeps_bounds = space == Space::unconstrained,
                          .reaches_tails = reaches_tails,
                          .tilts = std::move(tilts)}) {
  std::size_t unknown = 0;
  std::size_t relevant = 0;
  for (std::size_t variable = 0; variable < problem.roles.size(); ++variable) {
    if (!problem.is_drawn(variable)) continue;
    ++unknown;
    if (!problem.barren[variable]) ++relevant;
  }
  moves_barren_ = relevant == 0;
  coordinates_.resize(moves_barren_ ? unknown : relevant);
  const auto add = [this](SymbolicModel&, std::size_t variable,
                          const SymbolicDistribution& distribution) {
    return add_coordinate(variable, distribution);
  };
  symbolic_.visit_relevant(add);
  if (moves_barren_) symbolic_.visit_barren(add);

  for (const Term term : symbolic_.held) {
    for (const std::size_t row : inputs_of(term)) ++coordinates_[row].priors;
  }
  std::vector<Term> terms = symbolic_.held;
  terms.insert(terms.end(), symbolic_.findings.begin(), symbolic_.findings.end());
  for (const Term term : terms) {
    for (const std::size_t row : inputs_of(term)) coordinates_[row].blanket.push_back(term);
  }
  std::sort(terms.begin(), terms.end(), [](Term a, Term b) { return a.id < b.id; });
  log_density_ = symbolic_.graph.sum(terms);
  density_ = Program(log_density_);
  violation_ = Program(violation_of(symbolic_.graph, terms));
  compile_starts();
}

Term TargetDensity::add_coordinate(std::size_t variable, const SymbolicDistribution& distribution) {
  const bool is_continuous = distribution.domain == Domain::continuous;
  const std::size_t row =
      is_continuous ? continuous_.size() : coordinates_.size() - ++discrete_rows_;
  const Term input = symbolic_.graph.input(row, is_continuous);
  coordinates_[row] = {variable, distribution, input};
  if (is_continuous) continuous_.push_back(input);
  if (is_continuous && space_ == Space::unconstrained) {
    const Constrained mapped = constrain(input, distribution.bounds);
    symbolic_.held.push_back(distribution.log_kernel(mapped.value) + mapped.log_jacobian);
    return mapped.value;
  }
  const Term value = distribution.domain == Domain::counts ? apply(Op::floor, input) : input;
  symbolic_.held.push_back(distribution.log_density(value));
  return value;
}

void TargetDensity::compile_starts() {
  SymbolicModel prior(symbolic_.problem);
  std::map<std::size_t, Term> places;
  const auto draw = [&](SymbolicModel&, std::size_t variable,
                        const SymbolicDistribution& distribution) {
    Term value = distribution.draw ? distribution.draw(SymbolicDistribution::Spread::wide)
                                   : wide_draw(prior.graph, distribution);
    // A finding may have narrowed the support.
    if (distribution.draw && distribution.domain == Domain::continuous &&
        !prior.problem.question.events.empty()) {
      value =
          choose(within(value, distribution.bounds), value, wide_draw(prior.graph, distribution));
    }
    const bool is_unconstrained =
        distribution.domain == Domain::continuous && space_ == Space::unconstrained;
    places[variable] = is_unconstrained ? unconstrain(value, distribution.bounds) : value;
    return value;
  };
  prior.visit_relevant(draw);
  if (moves_barren_) prior.visit_barren(draw);
  std::vector<Term> results;
  results.reserve(coordinates_.size() + 1);
  for (const Coordinate& coordinate : coordinates_) results.push_back(places[coordinate.variable]);
  results.push_back(prior.lowering.first_broken());
  starts_ = Program(results);
  start_constraints_ = prior.lowering.constraints();
}

void TargetDensity::draw_barren() {
  if (!moves_barren_) symbolic_.visit_barren();
}

GeneratedQuantities TargetDensity::generated() {
  draw_barren();
  GeneratedQuantities::Extras extras;
  for (const Coordinate& coordinate : coordinates_) {
    if (coordinate.distribution.domain == Domain::finite) {
      extras.watched_states.emplace_back(coordinate.input, coordinate.distribution.states);
    } else {
      extras.watched_numbers.push_back(symbolic_.value(coordinate.variable));
    }
  }
  extras.own = {symbolic_.tail_weight()};
  return {symbolic_, extras};
}

LaneMatrix TargetDensity::starts(Random& random, Registers& registers) const {
  LaneMatrix state(coordinates_.size());
  LaneMatrix tried(state.size() + 1);
  std::size_t found = 0;
  const auto keep_possible = [&] {
    LaneVector logs;
    density_.run(tried.chunk(), &logs, registers);
    for (std::size_t lane = 0; lane < chunk_lanes && found < chunk_lanes; ++lane) {
      if (!std::isfinite(logs[lane])) continue;
      for (std::size_t row = 0; row < state.size(); ++row) state[row][found] = tried[row][lane];
      ++found;
    }
  };
  for (std::size_t round = 0; round < max_start_rounds && found < chunk_lanes; ++round) {
    starts_.run(nullptr, tried.chunk(), registers, &random);
    const double broken = *std::min_element(tried[state.size()].begin(), tried[state.size()].end());
    if (broken < HUGE_VAL) start_constraints_[static_cast<std::size_t>(broken)].fail();
    keep_possible();
  }
  if (found < chunk_lanes) {
    std::vector<std::uint32_t> states;
    for (const Coordinate& each : coordinates_) states.push_back(each.distribution.states);
    reduce_violation(violation_, states, tried, random);
    keep_possible();
  }
  if (found == 0) {
    throw EvidenceError(
        fmt::format(
            "no draw of {} had a positive density, and a search found none, so the chains have "
            "nowhere to start; check the evidence and the supports",
            max_start_rounds * chunk_lanes),
        false);
  }
  for (std::size_t row = 0; row < state.size(); ++row) {
    for (std::size_t lane = found; lane < chunk_lanes; ++lane) {
      state[row][lane] = state[row][lane % found];
    }
  }
  return state;
}

LocationScale robust_location_scale(const LaneVector& row) {
  LaneVector lanes = row;
  std::sort(lanes.begin(), lanes.end());
  const double spread = (lanes[chunk_lanes * 7 / 8] - lanes[chunk_lanes / 8]) / 2.3;
  return {lanes[chunk_lanes / 2], spread > 0 && std::isfinite(spread) ? spread : 1};
}

}  // namespace posteriori::detail
