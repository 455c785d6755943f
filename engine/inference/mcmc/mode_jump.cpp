// The deterministic jumps of Pompe, Holmes and Łatuszyński (2020), with a scale for each coordinate
// in place of their covariances, and with each point belonging to its nearest mode.
#include "inference/mcmc/mode_jump.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {

ModeJump::ModeJump(const TargetDensity& target, const ModeSearch& search,
                   const SingleSiteKernel& kernel, const Context& context)
    : target_(target) {
  constexpr int measuring_sweeps = 12;
  if (search.modes().size() < 2) return;
  Random random(context.seed, Purpose::checks, 3);
  for (const ModeSearch::Point& point : search.modes()) {
    ChainState chain(target, random);
    for (std::size_t row = 0; row < chain.state.size(); ++row)
      chain.state[row].fill(point.state[row]);
    for (int sweep = 0; sweep < measuring_sweeps; ++sweep) kernel.sweep(chain, random);
    Mode& mode = modes_.emplace_back();
    for (std::size_t row = 0; row < chain.state.size(); ++row) {
      mode.rows.push_back(robust_location_scale(chain.state[row]));
      if (target.coordinates()[row].distribution.states > 0) mode.rows.back().scale = 1;
      mode.log_volume += std::log(mode.rows.back().scale);
    }
  }
}

std::size_t ModeJump::nearest(const LaneMatrix& state, std::size_t lane) const {
  std::pair<double, std::size_t> best{HUGE_VAL, 0};
  for (std::size_t i = 0; i < modes_.size(); ++i) {
    double distance = modes_[i].log_volume;
    for (std::size_t row = 0; row < state.size(); ++row) {
      distance +=
          std::pow((state[row][lane] - modes_[i].rows[row].centre) / modes_[i].rows[row].scale, 2) /
          2;
    }
    best = std::min(best, {distance, i});
  }
  return best.second;
}

void ModeJump::move(ChainState& chain, Random& random) const {
  if (modes_.empty()) return;
  LaneMatrix moved = chain.state;
  LaneVector gains;
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    const std::size_t from = nearest(chain.state, lane);
    const std::size_t to = (from + 1 + random.below(modes_.size() - 1)) % modes_.size();
    for (std::size_t row = 0; row < moved.size(); ++row) {
      const LocationScale here = modes_[from].rows[row];
      const LocationScale there = modes_[to].rows[row];
      double& x = moved[row][lane];
      if (target_.coordinates()[row].distribution.states == 0) {
        x = there.centre + (x - here.centre) * (there.scale / here.scale);
      } else if (x == here.centre || x == there.centre) {
        x = here.centre + there.centre - x;
      }
    }
    // The jump back must be possible.
    gains[lane] =
        nearest(moved, lane) == to ? modes_[to].log_volume - modes_[from].log_volume : -HUGE_VAL;
  }
  LaneVector before;
  LaneVector after;
  target_.density().run(chain.state.chunk(), &before, chain.registers);
  target_.density().run(moved.chunk(), &after, chain.registers);
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    gains[lane] = after[lane] < HUGE_VAL &&
                          random.uniform() < std::exp(gains[lane] + after[lane] - before[lane])
                      ? 1
                      : 0;
  }
  copy_lanes(gains, moved, chain.state);
  chain.work +=
      2 * target_.density().work() + 10 * static_cast<double>(modes_.size() * moved.size());
}

}  // namespace posteriori::detail
