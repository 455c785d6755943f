#include <gmock/gmock.h>

#include <cmath>
#include <stop_token>

#include "helpers/agreement.hpp"
#include "helpers/enumerate.hpp"
#include "helpers/lattice.hpp"
#include "helpers/property.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "kernels/checks.hpp"

namespace posteriori::detail {
namespace {

/// A chain of variables that are all equal, and a little more likely 1 than 0.
FactorGraph copies() {
  FactorGraph graph = test::lattice(1, 8);
  for (LogFactor& tie : graph.factors) tie.logs = {0, log_zero, log_zero, 0};
  graph.factors.push_back({{0}, {0, 1}});
  return graph;
}

TEST(Gibbs, MovesVariablesThatZerosLockTogether) {
  const Options options{.samples = 50'000, .seed = 1};
  test::expect_covers(test::solve_by("gibbs", copies(), options), test::enumerate(copies()));
}

TEST(Gibbs, WarnsWhenSingleSiteChainsAreStuck) {
  for (const FactorGraph& graph : {copies(), test::lattice(8, 8, 4)}) {
    const Options options{.samples = 50'000, .seed = 1, .blocks = Blocks::none};
    const Summary summary = test::solve_by("gibbs", graph, options).summary;
    EXPECT_EQ(summary.status, Status::unreliable);
    EXPECT_TRUE(test::warns(summary, "chains-disagree"));
  }
}

TEST(Gibbs, WidensItsIntervalsWhenGivenNoBurnIn) {
  FactorGraph graph = test::lattice(1, 6, 1.5);
  graph.factors.push_back({{0}, {0, 2}});
  const Options options{.samples = 4096 * 300, .seed = 1, .chains = 4096, .burn_in = 0};
  test::expect_covers(test::solve_by("gibbs", graph, options), test::enumerate(graph));
}

TEST(Gibbs, RoundsTheSamplesUpToFillTheChains) {
  const Options options{.samples = 1000, .seed = 1, .chains = 7};
  EXPECT_EQ(test::solve_by("gibbs", test::lattice(2, 2), options).summary.samples, 1001U);
}

}  // namespace
}  // namespace posteriori::detail
