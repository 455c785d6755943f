#include "inference/mcmc/gibbs.hpp"

#include <gtest/gtest.h>

#include <set>

#include "compile/lookup.hpp"
#include "helpers/agreement.hpp"
#include "helpers/invariance.hpp"
#include "helpers/lattice.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "inference/mcmc/ladder.hpp"

namespace posteriori::detail {
namespace {

TEST(LaneTree, SumsAGraphAndItsMarginals) {
  const FactorGraph graph = test::random_graph(3, {.directed = false, .zeros = 0.1});
  const Layout layout(graph.states);
  std::vector<LogFactor> scales;
  const LaneTree tree(graph, layout, graph.targets, factors_of(graph), &scales);
  Lanes<float> scratch(tree.scratch_entries() * chunk_lanes);
  Lanes<double> logs(chunk_lanes);
  tree.weigh(Columns(layout.columns(), chunk_lanes), scratch.data(), logs.data());
  for (const LogFactor& scale : scales) logs[0] += scale.logs.at(0);
  const Posterior truth = test::enumerate(graph);
  EXPECT_NEAR(logs[0], truth.log_evidence->value, 1e-5);

  std::vector<double> sums(DrawSchema::of(graph).cells());
  tree.sum_marginals(std::vector<std::uint8_t>(chunk_lanes, 2), scratch.data(), sums.data());
  const std::vector<Estimate> cells = test::cells_of(truth);
  for (std::size_t i = 0; i < sums.size(); ++i) EXPECT_NEAR(sums[i] / 128, cells[i].value, 1e-5);
}

TEST(LaneTree, DrawsAWholeGraphExactlyAndAlikeOnEveryCpu) {
  const FactorGraph graph = test::random_graph(3, {.directed = false, .zeros = 0.1});
  const Layout layout(graph.states);
  const LaneTree tree(graph, layout, test::all_variables(graph), factors_of(graph));
  Lanes<float> scratch(tree.scratch_entries() * chunk_lanes);
  Columns columns(layout.columns(), chunk_lanes);
  test::ExactLanes exact(graph);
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

}  // namespace
}  // namespace posteriori::detail
