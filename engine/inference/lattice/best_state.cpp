// The most probable state of a lattice: by ICM, by cuts, and by annealing where cuts do not suit.

#include <algorithm>
#include <cmath>
#include <utility>

#include "inference/lattice/problem.hpp"
#include "inference/lattice/sweeps.hpp"
#include "inference/map/expansion.hpp"

namespace posteriori::detail {
namespace {

/// The sum of every factor's largest logarithm.
double bound_by_factors(const Lattice& lattice, const Stencil& stencil) {
  double bound = stencil.own_bound();
  for (const Lattice::Bond& bond : lattice.bonds) {
    const auto [least, most] = std::ranges::minmax(bond.logs);
    if (bond.weights.empty())
      lattice.for_each_run(bond, [&, top = most](std::size_t /*first*/, std::size_t count) {
        bound += top * static_cast<double>(count);
      });
    for (const double weight : bond.weights)
      bound += weight == 0 ? 0 : weight * (weight > 0 ? most : least);
  }
  return bound;
}

/// Each bond's pairs form chains, whose best states Viterbi's algorithm finds. Each bond gets an
/// equal share of the sites' own weights, so the sum over all the chains is a bound.
double bound_by_chains(const Lattice& lattice) {
  const std::size_t states = lattice.states.size();
  std::vector<double> best;
  double bound = 0;
  for (const Lattice::Bond& bond : lattice.bonds) {
    best = lattice.unary->values;
    for (double& log : best) log /= static_cast<double>(lattice.bonds.size());
    std::vector<bool> is_passed_on(lattice.sites());
    const bool is_forward = lattice.distance(bond) > 0;
    lattice.for_each_pair(bond, [&](std::size_t a, std::size_t b, double weight) {
      const auto [earlier, later] = std::minmax(a, b);
      is_passed_on[earlier] = true;
      for (std::size_t to = 0; to < states; ++to) {
        double top = -HUGE_VAL;
        for (std::size_t from = 0; from < states; ++from)
          top = std::max(
              top, best[earlier * states + from] +
                       weight * bond.logs[is_forward ? from * states + to : to * states + from]);
        best[later * states + to] += top;
      }
    });
    for (std::size_t site = 0; site < is_passed_on.size(); ++site)
      bound +=
          is_passed_on[site] ? 0 : std::ranges::max(std::span(best).subspan(site * states, states));
  }
  return lattice.bonds.empty() ? HUGE_VAL : bound;
}

void offer(const Lattice& lattice, std::vector<State> assignment, Mode& mode) {
  const double log_weight = lattice.log_weight(assignment);
  if (!mode.states.empty() && !(log_weight > mode.log_weight)) return;
  mode.states = std::move(assignment);
  mode.log_weight = log_weight;
}

Stencil::Picture random_picture(const Lattice& lattice, const Stencil& stencil,
                                const Context& context, std::uint64_t number) {
  ScalarRandom random(context.seed, Purpose::starts, number);
  return stencil.picture([&] { return random.below(lattice.states.size()); });
}

/// From each site's own best state, and then from so many random ones.
Mode climb_from_starts(const Lattice& lattice, const Stencil& stencil, std::uint64_t starts,
                       const Context& context) {
  Mode mode{.summary = {.method = "icm", .status = Status::approximate},
            .log_bound = bound_by_factors(lattice, stencil)};
  for (std::uint64_t& number = mode.summary.samples;
       number < starts && (number == 0 || !context.must_stop()); ++number) {
    Sweeper sweeper(
        stencil,
        number == 0 ? stencil.own_best() : random_picture(lattice, stencil, context, number),
        context, number);
    sweeper.climb();
    offer(lattice, stencil.assignment_of(sweeper.picture), mode);
  }
  return mode;
}

/// Coolings of doubling length, for as long as the budget allows.
void anneal(const Lattice& lattice, const Stencil& stencil, const Context& context, Mode& mode) {
  // The neighbours' pull, in nats, at the start and the end of a cooling.
  constexpr double hottest = 1.5;
  constexpr double coldest = 60;
  constexpr double untimed_work = 2 * work_per_second;
  double work = 0;
  Sweeper sweeper(stencil, stencil.own_best(), context, 0);
  for (std::uint64_t sweeps = 16;
       !context.must_stop() && (context.budget.deadline_given || work < untimed_work);
       sweeps *= 2) {
    for (std::uint64_t sweep = 0; sweep < sweeps && !context.must_stop(); ++sweep)
      sweeper.draw(nullptr,
                   static_cast<float>(hottest *
                                      std::pow(coldest / hottest, static_cast<double>(sweep) /
                                                                      static_cast<double>(sweeps)) /
                                      (stencil.coupling() > 0 ? stencil.coupling() : 1)));
    sweeper.climb();
    offer(lattice, stencil.assignment_of(sweeper.picture), mode);
    work += stencil.work() * static_cast<double>(sweeps);
    context.report({.stage = "annealing", .samples = mode.summary.samples += sweeps});
  }
}

Mode concluded(Mode mode, const Context& context) {
  if (mode.log_bound == -HUGE_VAL) throw_impossible();
  if (mode.log_weight == -HUGE_VAL)
    throw EvidenceError(
        "the search found no state that the zeros allow; try `method=branch-and-bound`", false);
  mode.summary.stopped = context.must_stop().value_or(Stopped::done);
  if (mode.log_bound > mode.log_weight + 1e-13 * std::abs(mode.log_weight)) return mode;
  mode.log_bound = mode.log_weight;
  mode.summary.status = Status::exact;
  mode.summary.stopped = Stopped::done;
  return mode;
}

Mode search_by_cuts(const Lattice& lattice, const Context& context, bool may_anneal) {
  const PairwiseField field(lattice);
  AlphaExpansion expansion(field, context);
  Mode mode{.summary = {.method = "graph-cut"}};
  if (auto best = expansion.is_exact() ? expansion.best_state() : std::nullopt) {
    offer(lattice, std::move(*best), mode);
    mode.log_bound = mode.log_weight;
    mode.summary.explanation = {
        "The field has two states and attractive couplings, so one minimum cut proves its best "
        "state."};
    return mode;
  }
  const Stencil stencil(lattice, Stencil::Aim::search);
  mode = climb_from_starts(lattice, stencil, 1, context);
  mode.summary = {.method = "graph-cut",
                  .status = Status::approximate,
                  .explanation = {"Expansion moves improved on the state that ICM reached."}};
  if (!context.must_stop())
    mode.log_bound = std::min(mode.log_bound.value(), bound_by_chains(lattice));
  std::vector<State> assignment = mode.states;
  expansion.improve(assignment);
  offer(lattice, std::move(assignment), mode);
  if (may_anneal && (expansion.has_overstated() || mode.log_weight == -HUGE_VAL)) {
    const double of_cuts = mode.log_weight;
    anneal(lattice, stencil, context, mode);
    if (mode.log_weight > of_cuts) mode.summary.method = "annealing";
    mode.summary.explanation.emplace_back(
        "Some couplings do not suit cuts, so annealing searched too.");
  }
  return concluded(std::move(mode), context);
}

}  // namespace

bool is_submodular(const Lattice& lattice, const Context& context) {
  if (lattice.states.size() != 2) return false;
  const PairwiseField field(lattice);
  return AlphaExpansion(field, context).is_exact();
}

Mode lattice_icm(const Lattice& lattice, const Context& context) {
  const Stencil stencil(lattice, Stencil::Aim::search);
  return concluded(climb_from_starts(lattice, stencil, context.budget.samples.value_or(1), context),
                   context);
}

Mode lattice_annealing(const Lattice& lattice, const Context& context) {
  const Stencil stencil(lattice, Stencil::Aim::search);
  Mode mode = climb_from_starts(lattice, stencil, 1, context);
  mode.summary.method = "annealing";
  mode.log_bound = std::min(mode.log_bound.value(), bound_by_chains(lattice));
  anneal(lattice, stencil, context, mode);
  return concluded(std::move(mode), context);
}

Mode lattice_cut(const Lattice& lattice, const Context& context) {
  return search_by_cuts(lattice, context, false);
}

Mode lattice_auto_map(const Lattice& lattice, const Context& context) {
  return search_by_cuts(lattice, context, true);
}

}  // namespace posteriori::detail
