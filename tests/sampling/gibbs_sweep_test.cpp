#include "sampling/gibbs_sweep.hpp"

#include <gtest/gtest.h>

#include <set>

#include "sampling/tables.hpp"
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
