#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "helpers/enumerate.hpp"
#include "helpers/lattice.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "inference/exact/exact.hpp"
#include "inference/map/block_move.hpp"

namespace posteriori::detail {
namespace {

/// Strong couplings of both signs, which leave many local modes.
FactorGraph spin_glass(std::uint32_t side) {
  FactorGraph graph = test::lattice(side, side);
  ScalarRandom random(1, Purpose::checks, 0);
  for (LogFactor& factor : graph.factors) {
    for (double& entry : factor.logs) entry = 8 * random.uniform();
  }
  return graph;
}

TEST(Annealing, FindsTheModeOfASpinGlassAtAnyThreadCount) {
  const FactorGraph graph = spin_glass(12);
  Options options{.samples = 120, .memory = 1U << 15U, .seed = 1, .threads = 1};
  const Mode mode = test::map_by("annealing", graph, options);
  EXPECT_EQ(mode.summary.status, Status::approximate);
  EXPECT_EQ(mode.summary.samples, 120U);
  EXPECT_EQ(mode.log_weight, graph.log_weight(mode.states));
  EXPECT_NEAR(mode.log_weight, exact_map(graph, Context(Options{})).log_weight, 1e-9);
  options.threads = 2;
  EXPECT_EQ(test::map_by("annealing", graph, options).states, mode.states);
}

TEST(Annealing, MovesVariablesThatZerosLock) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const FactorGraph graph = test::random_graph(seed, {.variables = 10, .zeros = 0.4});
    const std::vector<double> logs = test::enumerate_log_weights(graph);
    const Options options{.samples = 100, .memory = 2048, .seed = seed};
    EXPECT_NEAR(test::map_by("annealing", graph, options).log_weight,
                *std::max_element(logs.begin(), logs.end()), 1e-9);
  }
}

TEST(Annealing, SumsOutWhatIsNoTarget) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    FactorGraph graph =
        test::random_graph(seed, {.variables = 9, .directed = seed % 2 == 0, .zeros = 0.1});
    graph.targets = {7, 2, 5, 0};
    graph.joint = true;
    const Posterior truth = test::enumerate(graph);
    graph.joint = false;
    const Options options{.samples = 8, .seed = seed};
    const Mode mode = test::map_by("annealing", graph, options);
    std::vector<State> assignment(graph.size());
    for (std::size_t i = 0; i < mode.states.size(); ++i)
      assignment[graph.targets[i]] = mode.states[i];
    const double p = truth.joint[graph.offset(graph.targets, assignment)].value;
    for (const Estimate& other : truth.joint) EXPECT_LE(other.value, p + 1e-12);
    EXPECT_NEAR(mode.log_weight, std::log(p) + truth.log_evidence.value().value, 1e-9);
  }
}

TEST(AutoMap, SaysExactOnlyWithAProof) {
  const Options options{.samples = 2, .memory = 1U << 16U, .seed = 1};
  const Summary narrow = test::map_by("auto", spin_glass(5), options).summary;
  EXPECT_EQ(narrow.status, Status::exact);
  EXPECT_FALSE(narrow.explanation.empty());

  FactorGraph graph = test::random_graph(1, {.variables = 150, .directed = false, .factors = 500});
  const Summary wide = test::map_by("auto", graph, options).summary;
  EXPECT_EQ(wide.method, "branch-and-bound");
  EXPECT_EQ(wide.status, Status::approximate);

  graph.targets = {0};
  EXPECT_THAT([&] { (void)test::map_by("auto", graph, options); },
              testing::ThrowsMessage<LimitError>(testing::HasSubstr("too entangled")));
}

}  // namespace
}  // namespace posteriori::detail
