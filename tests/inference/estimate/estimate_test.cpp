#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "inference/diagnostics/pareto_tail.hpp"
#include "inference/estimate/chain_moments.hpp"
#include "inference/estimate/interval.hpp"
#include "inference/estimate/tally.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {
namespace {

TEST(Interval, CriticalValuesAreStudents) {
  EXPECT_NEAR(critical_value(1), 12.706, 1e-3);
  EXPECT_NEAR(critical_value(10), 2.228, 1e-3);
  EXPECT_NEAR(critical_value(1e6), 1.960, 1e-3);
}

TEST(Interval, IsWilsonsForIndependentDraws) {
  const Estimate estimate = proportion(0.2, 0.2 * 0.8 / 100, {1.96, 100});
  EXPECT_NEAR(estimate.se, 0.04, 1e-12);
  EXPECT_NEAR(estimate.low, 0.1334, 1e-4);
  EXPECT_NEAR(estimate.high, 0.2888, 1e-4);
}

TEST(Interval, LeavesRoomForStatesNeverDrawn) {
  EXPECT_NEAR(proportion(0, 0, {1.96, 1000}).high, 0.003, 1e-5);
  EXPECT_NEAR(proportion(1, 0, {1.96, 1000}).low, 0.997, 1e-5);
  // Any of 500 states of this mass goes unseen in one run of twenty.
  const double high = proportion(0, 0, {1.96, 1000, 500}).high;
  EXPECT_NEAR(500 * std::pow(1 - high, 1000), 0.05, 0.005);
}

void add_single(Tally& tally, double log_weight, bool in_cell) {
  tally.add(1, BlockWeight{.log_unit = log_weight, .total = 1, .total_of_squares = 1},
            std::array{in_cell ? 1.0 : 0.0});
}

TEST(Tally, GivesTheRatioEstimateFarBelowTheRangeOfADouble) {
  Tally tally(1);
  add_single(tally, -5000 + std::log(1), true);
  add_single(tally, -5000 + std::log(2), false);
  add_single(tally, -5000 + std::log(3), true);
  EXPECT_NEAR(tally.shares()[0].value, 4.0 / 6, 1e-9);
  EXPECT_NEAR(tally.effective_draws(), 36.0 / 14, 1e-9);
  EXPECT_NEAR(tally.log_mean_weight().value, -5000 + std::log(2), 1e-9);
}

TEST(Tally, MergesAsIfAllWereAddedToOne) {
  ScalarRandom random(1, Purpose::checks, 0);
  Tally whole(1);
  std::array parts{Tally(1), Tally(1)};
  for (std::size_t i = 0; i < 400; ++i) {
    const double log_weight = random.uniform() + static_cast<double>(i % 2);
    const bool in_cell = random.uniform() < 0.3;
    add_single(whole, log_weight, in_cell);
    add_single(parts[i % 2], log_weight, in_cell);
  }
  parts[0].merge(parts[1]);
  EXPECT_NEAR(parts[0].shares()[0].value, whole.shares()[0].value, 1e-12);
  EXPECT_NEAR(parts[0].shares()[0].se, whole.shares()[0].se, 1e-12);
  EXPECT_NEAR(whole.shares()[0].se, std::sqrt(0.21 / whole.effective_draws()), 0.004);
}

TEST(ChainMoments, TellStuckChainsFromAgreeingOnes) {
  // In the first cell two of four chains spent all their 100 sweeps; in the second, each spent
  // half.
  const ChainMoments moments{
      .chains = 4, .length = 100, .sums = {200, 200}, .squares = {2 * 1e4, 4 * 2500}};
  EXPECT_EQ(moments.mean(0), 0.5);
  EXPECT_NEAR(moments.spread(0), 1.0 / 3, 1e-12);
  EXPECT_EQ(moments.share(0), 1);
  EXPECT_EQ(moments.share(1), 0);
  EXPECT_GT(potential_scale_reduction(1, 100), 10);
  EXPECT_NEAR(potential_scale_reduction(0.01, 100), 1, 1e-9);
}

}  // namespace
}  // namespace posteriori::detail
