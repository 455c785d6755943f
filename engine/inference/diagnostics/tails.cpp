#include "inference/diagnostics/tails.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "inference/mcmc/mode_search.hpp"
#include "inference/solver.hpp"
#include "model/defensive_draw.hpp"

namespace posteriori::detail {
namespace {

/// Where a variance exists, next to none of it lies at draws of less weight than this.
constexpr double log_weight_beyond_reach = -70;

/// A sum without its largest term, so that no one draw raises an alarm.
struct TrimmedSum {
  double total = 0;
  double largest = 0;

  void add(double term) {
    total += std::abs(term) > std::abs(largest) ? std::exchange(largest, term) : term;
  }
};

/// Whether the tail falls more slowly than x^-2, twice over. That shows a division by what may be
/// near zero, which no draw from the tails of its variables would.
bool falls_as_a_power(const NumberEstimate& number) {
  constexpr double step = 8;
  const double nearest = std::min(1024 / number.size.effective_draws, 0.1);
  if (nearest / (step * step) * number.size.effective_draws < 4) return false;
  const LogHistogram bins = number.bins();
  for (const double side : {0.0, 1.0}) {
    const auto reach = [&](double tail) {
      return std::abs(bins.quantile(std::abs(side - tail)) - bins.quantile(0.5));
    };
    const double middle = reach(nearest / step);
    if (middle > std::sqrt(step) * reach(nearest) && reach(nearest) > 0 &&
        reach(nearest / (step * step)) > std::sqrt(step) * middle)
      return true;
  }
  return false;
}

void check_tail(std::span<const double> log_weights, std::span<const double> values,
                const NumberEstimate& number, Summary& summary) {
  const Estimate mean = number.mean_estimate();
  const auto [min, max] = number.bins().extremes();
  // A chain may happen to stand at an extreme, and its small moves would then count as a tail.
  const double margin = (max - min) / 4;
  double within_reach = 0;
  double beyond_reach = 0;
  TrimmedSum shift;
  TrimmedSum spread;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double z = (values[i] - number.units.centre) / number.units.scale;
    const double gap = z - number.mean;
    const double weight = std::exp(log_weights[i]);
    (log_weights[i] < log_weight_beyond_reach ? beyond_reach : within_reach) += weight * gap * gap;
    if (z >= min - margin && z <= max + margin) continue;
    shift.add(weight * gap);
    spread.add(weight * gap * gap);
  }
  const Quantity& quantity = *number.units.quantity;
  if (!(beyond_reach <= within_reach / 5) || !std::isfinite(within_reach) ||
      (quantity.singular && falls_as_a_power(number))) {
    mark_unreliable(summary, infinite_variance_code,
                    fmt::format("{} has so heavy a tail that its mean and standard deviation may "
                                "not exist, though quantiles do",
                                quantity.label),
                    "use its quantiles, or ask for the mean of its logarithm");
  } else if (std::abs(shift.total) * number.units.scale > mean.se ||
             spread.total > number.variance) {
    mark_unreliable(summary, unseen_tail_code,
                    fmt::format("rare values of {} that no draw took may move its mean by {:.2g}",
                                quantity.label, shift.total * number.units.scale),
                    "try `method=importance`, which seeks them out");
  }
}

}  // namespace

void TailDraws::add(double log_weight, const LaneVector* quantities, std::size_t lane) {
  log_weights.push_back(log_weight);
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row].push_back(quantities[row][lane]);
}

TailDraws move_into_tails(const ContinuousProblem& problem, TargetDensity::Space space,
                          const LaneMatrix& state, std::size_t count, const Context& context) {
  TargetDensity target(problem, space, true);
  const GeneratedQuantities generated = target.generated();
  TermGraph graph;
  const Program propose(draw_heavy_tailed(graph));
  const Program weigh(log_heavy_tailed(graph.input(0, true)));

  Random random(context.seed, Purpose::checks, 2);
  Registers registers;
  LaneVector before;
  target.density().run(state.chunk(), &before, registers);
  // Moves of different coordinates lead to different tails, so they add up, if they are few.
  const std::size_t rounds = count / chunk_lanes;
  const double log_share = std::log(
      static_cast<double>(std::min<std::size_t>(state.size() + 1, 4)) / static_cast<double>(count));
  TailDraws draws;
  for (const Quantity& quantity : generated.schema.quantities)
    draws.values.resize(draws.values.size() + (quantity.reported ? 1 : 0));
  LaneMatrix results(generated.rows());
  for (std::size_t round = 0; round < rounds; ++round) {
    LaneMatrix moved = state;
    LaneVector gain{};
    // In some rounds only the variables that are drawn forward reach their tails.
    const std::size_t row = round % 4 == 3 ? state.size() : random.below(state.size());
    if (row < state.size() && target.coordinates()[row].distribution.states > 0) {
      for (double& x : moved[row])
        x = static_cast<double>(random.below(target.coordinates()[row].distribution.states));
    } else if (row < state.size()) {
      const auto [centre, scale] = robust_location_scale(state[row]);
      LaneVector there;
      propose.run(nullptr, &there, registers, &random);
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        gain[lane] = (state[row][lane] - centre) / scale;
        moved[row][lane] = centre + scale * there[lane];
      }
      weigh.run(&gain, &gain, registers);
      weigh.run(&there, &there, registers);
      std::transform(gain.begin(), gain.end(), there.begin(), gain.begin(), std::minus());
    }
    LaneVector after;
    target.density().run(moved.chunk(), &after, registers);
    generated.program().run(moved.chunk(), results.chunk(), registers, &random);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double log_odds = after[lane] - before[lane] + gain[lane];
      const double log_weight = std::min(log_odds, 0.0) + results[generated.own_row(0)][lane];
      if (log_odds < HUGE_VAL && log_weight > min_tail_weight &&
          generated.is_valid(results.chunk(), lane)) {
        draws.add(log_weight + log_share, results.chunk(), lane);
      }
    }
  }
  return draws;
}

TailDraws move_into_tails(const ContinuousProblem& problem, std::size_t count,
                          const Context& context) {
  try {
    TargetDensity target(problem, TargetDensity::Space::unconstrained);
    const ModeSearch search(target, context);
    if (search.points().empty()) return {};
    LaneMatrix state(target.coordinates().size());
    search.fill_with_heaviest(state);
    return move_into_tails(problem, target.space(), state, count, context);
  } catch (const EvidenceError&) {
    return {};
  }
}

void check_tails(const TailDraws& draws, std::span<const NumberEstimate> numbers,
                 Summary& summary) {
  const std::size_t earlier = summary.warnings.size();
  for (std::size_t i = 0; i < numbers.size() && summary.warnings.size() == earlier; ++i) {
    if (!numbers[i].units.quantity->has_tails()) continue;
    check_tail(draws.log_weights,
               i < draws.values.size() ? draws.values[i] : std::span<const double>(), numbers[i],
               summary);
  }
}

}  // namespace posteriori::detail
