#include "sampling/gibbs_sweep.hpp"

#include <gtest/gtest.h>

#include <set>

#include "sampling/ladder.hpp"
#include "sampling/metropolis.hpp"
#include "sampling/tables.hpp"
#include "support/agreement.hpp"
#include "support/invariance.hpp"
#include "support/lattice.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

void expect_sweeps_invariant(const Plan& plan, const GibbsDesign& design) {
  const GibbsSampler sampler(plan, design);
  Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
  test::expect_invariant(plan, [&](Columns& columns, Random& random) {
    Chains chains{columns, random};
    for (; chains.sweeps < 3; ++chains.sweeps) sampler.sweep(chains, scratch.data());
    columns = chains.columns;
  });
}

TEST(GibbsSweep, LeavesThePosteriorInvariant) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Plan plan = test::random_plan(seed, {.directed = seed % 2 == 0, .zeros = 0.1});
    for (const Blocking blocking : {Blocking::none, Blocking::locked, Blocking::large}) {
      SCOPED_TRACE(seed);
      expect_sweeps_invariant(plan, {.blocking = blocking,
                                     .scan = seed % 3 == 0 ? Scan::random : Scan::systematic,
                                     .memory = seed < 6 ? 1U : 1U << 30U});
    }
  }
}

Plan raised(Plan plan, double power) {
  for (Potential& potential : plan.potentials) {
    for (double& log : potential.logs) log *= power;
  }
  return plan;
}

TEST(GibbsSweep, LeavesATemperedPosteriorInvariant) {
  const Plan plan = test::random_plan(4, {.directed = false, .zeros = 0.1});
  const GibbsSampler sampler(plan, {.blocking = Blocking::zeros, .tempered = true});
  Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
  test::expect_invariant(raised(plan, 0.25), [&](Columns& columns, Random& random) {
    sampler.sweep_at(0.25F, 0, columns, scratch.data(), random);
  });
}

TEST(Ladder, SwapsLeaveBothLevelsInvariant) {
  const Plan plan = test::random_plan(5, {.variables = 4, .directed = false});
  const Layout layout(plan);
  const Weigher weigher(plan, layout, potentials_of(plan));
  Ladder ladder(3, 3);
  const Plan hot_plan = raised(plan, ladder.power(1));
  test::ExactLanes hot(hot_plan);
  test::expect_invariant(plan, [&](Columns& cold, Random& random) {
    Columns hotter = hot.draw(random);
    Lanes<double> logs(2 * chunk_lanes);
    weigher.add_to(logs.data(), cold);
    weigher.add_to(&logs[chunk_lanes], hotter);
    const std::uint64_t swaps = ladder.swap(0, logs.data(), &logs[chunk_lanes], random);
    for (std::size_t cell = 0; cell < plan.size() * chunk_lanes; ++cell) {
      const std::size_t lane = cell % chunk_lanes;
      if ((swaps >> lane & 1U) == 0) continue;
      std::swap(cold[cell / chunk_lanes][lane], hotter[cell / chunk_lanes][lane]);
    }
    hot.count(hotter);
  });
  hot.expect_exact();
}

TEST(Metropolis, LeavesThePosteriorInvariant) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Plan plan = test::random_plan(
        seed, {.variables = 4, .most_states = 5, .directed = seed % 2 == 0, .zeros = 0.1});
    const MetropolisSampler sampler(plan, seed < 3 ? Scan::systematic : Scan::random);
    Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
    test::expect_invariant(plan, [&](Columns& columns, Random& random) {
      Chains chains{columns, random};
      sampler.start(chains);
      for (int sweep = 0; sweep < 3; ++sweep) sampler.sweep(chains, scratch.data());
      columns = chains.columns;
    });
  }
}

TEST(LaneTree, SumsAPlanAndItsMarginals) {
  const Plan plan = test::random_plan(3, {.directed = false, .zeros = 0.1});
  const Layout layout(plan);
  std::vector<Potential> scales;
  const LaneTree tree(plan, layout, plan.targets, potentials_of(plan), &scales);
  Lanes<float> scratch(tree.scratch_entries() * chunk_lanes);
  Lanes<double> logs(chunk_lanes);
  tree.weigh(Columns(layout.columns(), chunk_lanes), scratch.data(), logs.data());
  for (const Potential& scale : scales) logs[0] += scale.logs.at(0);
  const Posterior truth = test::enumerate(plan);
  EXPECT_NEAR(logs[0], truth.log_evidence->value, 1e-5);

  std::vector<double> sums(count_cells(plan));
  tree.sum_marginals(std::vector<std::uint8_t>(chunk_lanes, 2), scratch.data(), sums.data());
  const std::vector<Estimate> cells = test::cells_of(truth);
  for (std::size_t i = 0; i < sums.size(); ++i) EXPECT_NEAR(sums[i] / 128, cells[i].value, 1e-5);
}

TEST(GibbsSweep, HandlesHundredsOfStates) {
  const Plan plan = test::random_plan(
      1, {.variables = 1, .fewest_states = 300, .most_states = 300, .directed = false});
  expect_sweeps_invariant(plan, {});
}

TEST(LaneTree, DrawsAWholePlanExactlyAndAlikeOnEveryCpu) {
  const Plan plan = test::random_plan(3, {.directed = false, .zeros = 0.1});
  const Layout layout(plan);
  const LaneTree tree(plan, layout, test::all_variables(plan), potentials_of(plan));
  Lanes<float> scratch(tree.scratch_entries() * chunk_lanes);
  Columns columns(layout.columns(), chunk_lanes);
  test::ExactLanes exact(plan);
  Random random = test::stream(0);
  for (int round = 0; round < 300; ++round) {
    tree.redraw(columns, scratch.data(), random);
    exact.count(columns);
  }
  exact.expect_exact();

  test::on_every_target([&] {
    Random same = test::stream(1);
    tree.redraw(columns, scratch.data(), same);
    return std::vector(columns[0], columns[0] + chunk_lanes);
  });
}

TEST(Cover, OverlapsSoThatEveryVariableIsInSomeBlock) {
  const Plan plan = test::lattice(12, 12);
  const auto potentials = potentials_of(plan);
  const Cover cover = cover_with_blocks(plan, potentials, potentials, {16, 1e5});
  std::set<Var> covered;
  for (const std::vector<VariableBlock>& pass : cover.passes) {
    ASSERT_EQ(pass.size(), 1U);
    EXPECT_GT(pass[0].size(), plan.size() * 2 / 3);
    covered.insert(pass[0].begin(), pass[0].end());
  }
  EXPECT_TRUE(cover.whole.empty());
  EXPECT_EQ(covered.size(), plan.size());
}

TEST(Cover, TakesANarrowSetWhole) {
  const Plan plan = test::lattice(2, 30);
  const auto potentials = potentials_of(plan);
  const Cover cover = cover_with_blocks(plan, potentials, potentials, {16, 1e5});
  ASSERT_EQ(cover.whole.size(), 1U);
  EXPECT_EQ(cover.whole[0].size(), plan.size());
}

}  // namespace
}  // namespace posteriori::detail
