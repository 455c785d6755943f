
#include <gmock/gmock.h>

#include <cmath>

#include "helpers/agreement.hpp"
#include "helpers/enumerate.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "inference/diagnostics/missed_mass.hpp"
#include "inference/direct/beam.hpp"
#include "inference/direct/proposal.hpp"
#include "kernels/checks.hpp"

namespace posteriori::detail {
namespace {

TEST(MissedMass, NeverProvesMoreThanThereIs) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const FactorGraph graph = test::random_graph(seed, {.directed = seed % 2 == 0, .zeros = 0.2});
    const Posterior truth = test::enumerate(graph);
    const Options options{.memory = 1, .seed = seed};
    const Context context(options);
    ProvenMasses proven = prove_by_climbing(graph, std::vector<State>(graph.size()), 1e6, context);
    DiscreteProblem problem{graph};
    const Proposal& proposal = proposal_for(problem, context);
    Block block = test::solver<DirectSampler>("smc", problem, context)->make_block();
    block.columns.use_lanes(chunk_lanes);
    prove_by_beam(proposal, block, proven);
    double max = 0;
    for (const Var variable : relevant_variables(graph)) {
      for (std::size_t state = 0; state < graph.states[variable]; ++state) {
        const double share = std::exp(proven[variable].at(state) - truth.log_evidence->value);
        EXPECT_LE(share, truth.marginals[variable][state].value + 1e-5);
        max = std::max(max, share);
      }
    }
    EXPECT_GT(max, 0.05);
  }
}

TEST(MissedMass, IsFoundInFullByABeamThatHoldsEveryState) {
  const FactorGraph graph = test::random_graph(
      3, {.variables = 10, .max_states = 2, .directed = false, .factors = 25, .spread = 20});
  const Posterior truth = test::enumerate(graph);
  const Options options{.memory = 1};
  const Context context(options);
  DiscreteProblem problem{graph};
  const Proposal& proposal = proposal_for(problem, context);
  ASSERT_FALSE(proposal.exact());
  Block block = test::solver<DirectSampler>("smc", problem, context)->make_block();
  ProvenMasses proven(graph.size(), {log_zero, log_zero});
  prove_by_beam(proposal, block, proven);
  for (std::size_t step = 0; step < proposal.steps(); ++step) {
    const Var variable = proposal.variable(step);
    EXPECT_NEAR(proven[variable][0] - truth.log_evidence->value,
                std::log(truth.marginals[variable][0].value), 1e-3);
  }
}

TEST(MissedMass, CatchesARareCauseThatNoDrawHad) {
  // The cause holds a tenth of the posterior, and only its unobserved effect is asked about.
  const double rare = std::log(1e-9);
  const std::vector<double> effect{std::log(0.9), std::log(0.1), std::log(0.2), std::log(0.8)};
  FactorGraph graph{.states = {2, 2}, .directed = true, .targets = {1}};
  graph.factors = {{{0}, {rare, std::log1p(-1e-9)}, true},
                   {{0, 1}, effect, true},
                   {{0}, {0, rare + std::log(9)}}};
  const Options options{.samples = 100'000, .seed = 1};
  const Summary summary = test::solve_by("likelihood-weighting", graph, options).summary;
  EXPECT_EQ(summary.status, Status::unreliable);
  EXPECT_TRUE(test::warns(summary, "missed-mode"));
  test::expect_covers(test::solve_by("importance", graph, options), test::enumerate(graph));
}

}  // namespace
}  // namespace posteriori::detail
