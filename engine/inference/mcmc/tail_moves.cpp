#include "inference/mcmc/tail_moves.hpp"

#include <algorithm>
#include <cmath>

#include "inference/diagnostics/branches.hpp"
#include "inference/diagnostics/cross_entropy.hpp"
#include "inference/mcmc/mode_search.hpp"
#include "model/defensive_draw.hpp"

namespace posteriori::detail {

TailDraws move_into_tails(const ContinuousProblem& problem, TargetDensity::Space space,
                          const LaneMatrix& state, std::size_t count, const Context& context) {
  TargetDensity plain(problem, space);
  TargetDensity target(problem, space, true, find_tilts(plain, state, context));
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
  plain.draw_barren();
  TailDraws draws{.jumps = untaken_jumps(plain.symbolic(), state.chunk(), context)};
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

}  // namespace posteriori::detail
