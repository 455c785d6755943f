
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

/// Linked densely enough that a byte of memory splits many buckets.
FactorGraph tangled(std::uint64_t seed, double zeros = 0.1, double spread = 2) {
  return test::random_graph(seed, {.variables = 10,
                                   .directed = seed % 2 == 0,
                                   .findings = 10,
                                   .factors = 12,
                                   .zeros = zeros,
                                   .spread = spread});
}

TEST(Proposal, DrawsExactlyWhenNoBucketIsSplit) {
  const FactorGraph graph = tangled(1);
  const Options options{.samples = 20'000, .seed = 1};
  const Context context(options);
  DiscreteProblem problem{graph};
  const Proposal& proposal = proposal_for(problem, context);
  const Posterior truth = test::enumerate(graph);
  EXPECT_TRUE(proposal.exact());
  EXPECT_NEAR(proposal.log_bound(), truth.log_evidence->value, 1e-4);
  const Posterior found = test::solver("importance", problem, context)->run(context, nullptr);
  EXPECT_NEAR(found.summary.diagnostics.ess.value(), 20'000, 1);
  test::expect_covers(found, truth);
}

TEST(Proposal, BoundsTheEvidenceAndServesBothSamplersInLittleMemory) {
  std::size_t split = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    const FactorGraph graph = tangled(seed);
    const Options options{.samples = 50'000, .memory = seed % 4 < 2 ? 1U : 1400U, .seed = seed};
    const Context context(options);
    DiscreteProblem problem{graph};
    const Proposal& proposal = proposal_for(problem, context);
    const Posterior truth = test::enumerate(graph);
    split += proposal.exact() ? 0 : 1;
    EXPECT_GE(proposal.log_bound(), truth.log_evidence->value - 1e-4);
    test::expect_covers(test::solver("importance", problem, context)->run(context, nullptr), truth);
    test::expect_covers(test::solver("smc", problem, context)->run(context, nullptr), truth);
  }
  EXPECT_GE(split, 15U);
}

TEST(Proposal, DrawsVariablesOfOneStateAndOfHundreds) {
  FactorGraph graph{.states = {300, 1, 2, 3}, .targets = {0, 1, 2, 3}};
  for (const std::vector<Var>& scope : {std::vector<Var>{0, 1, 2}, {2, 3}, {3, 0}, {1}}) {
    graph.factors.push_back(
        {scope, std::vector<double>(static_cast<std::size_t>(graph.combinations(scope)))});
    double phase = 1;
    for (double& log : graph.factors.back().logs) log = 2 * std::sin(phase += 2);
  }
  const Options options{.samples = 50'000, .memory = 1, .seed = 1};
  test::expect_covers(test::solve_by("smc", graph, options), test::enumerate(graph));
}

/// Blocks so small that a bias of resampling would show. Returns how many were resampled.
std::size_t expect_unbiased(const DiscreteDirectSampler& sampler) {
  constexpr std::size_t runs = 20'000;
  constexpr std::size_t draws = 5;
  const FactorGraph& graph = sampler.graph();
  const double log_truth = test::enumerate(graph).log_evidence->value - graph.log_constant;
  Block block = sampler.make_block();
  double sum = 0;
  double squares = 0;
  std::size_t resampled = 0;
  for (std::uint64_t seed = 0; seed < runs; ++seed) {
    Random random(seed, Purpose::draws, 0);
    sampler.fill(block, draws, random);
    const double ratio = block.rounded.total * std::exp(block.rounded.log_unit - log_truth) / draws;
    sum += ratio;
    squares += ratio * ratio;
    resampled += block.families.empty() ? 0 : 1;
  }
  const double se = std::sqrt((squares - sum * sum / runs)) / runs;
  EXPECT_LT(se, 0.02);
  EXPECT_NEAR(sum / runs, 1, 4 * se);
  return resampled;
}

TEST(Importance, EstimatesTheEvidenceWithoutBias) {
  const FactorGraph graph = tangled(3, 0.25, 4);
  const Options options{.samples = 1000, .memory = 1};
  const Context context(options);
  DiscreteProblem problem{graph};
  const Proposal& proposal = proposal_for(problem, context);
  ASSERT_FALSE(proposal.exact());
  EXPECT_EQ(expect_unbiased(*test::solver<DiscreteDirectSampler>("importance", problem, context)),
            0U);
}

TEST(Smc, EstimatesTheEvidenceWithoutBias) {
  const FactorGraph graph = tangled(3, 0.25, 4);
  const Options options{.samples = 1000, .memory = 1};
  const Context context(options);
  DiscreteProblem problem{graph};
  const Proposal& proposal = proposal_for(problem, context);
  ASSERT_FALSE(proposal.exact());
  EXPECT_GT(expect_unbiased(*test::solver<DiscreteDirectSampler>("smc", problem, context)), 100U);
}

TEST(Uniform, EstimatesTheEvidenceWithoutBias) {
  const FactorGraph graph =
      test::random_graph(3, {.variables = 4, .directed = false, .zeros = 0.1, .spread = 1});
  const double log_truth = test::enumerate(graph).log_evidence->value;
  double sum = 0;
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    const Options options{.samples = 100, .seed = seed, .threads = 1};
    sum += std::exp(test::solve_by("uniform", graph, options).log_evidence->value - log_truth);
  }
  EXPECT_NEAR(sum / 500, 1, 0.03);
}

/// Separate copies of two sets of three variables, where none may share its colour, one of three,
/// with any in the other set. Each copy has 42 colourings, and splitting it kills some draws.
FactorGraph colourings(Var copies) {
  FactorGraph graph{.states = std::vector<std::uint32_t>(std::size_t{6} * copies, 3),
                    .targets = {0}};
  const std::vector<double> differ{log_zero, 0, 0, 0, log_zero, 0, 0, 0, log_zero};
  for (Var first = 0; first < graph.size(); first += 6) {
    for (Var pair = 0; pair < 9; ++pair) {
      graph.factors.push_back({{first + pair / 3, first + 3 + pair % 3}, differ});
    }
  }
  return graph;
}

TEST(Smc, RescuesDrawsThatImportanceLoses) {
  const FactorGraph graph = colourings(20);
  const Options options{.samples = 100'000, .memory = 1, .seed = 1};
  EXPECT_TRUE(test::warns(test::solve_by("importance", graph, options).summary, "low-ess"));
  const Posterior found = test::solve_by("smc", graph, options);
  EXPECT_EQ(found.summary.status, Status::estimated);
  EXPECT_NEAR(found.log_evidence->value, 20 * std::log(42), 5 * found.log_evidence->se);
  EXPECT_LT(found.log_evidence->se, 0.1);
  // The weights within a block end up even, but the draws share few ancestors.
  EXPECT_LT(found.summary.diagnostics.ess.value(), 10'000);
}

TEST(Smc, GivesOneAnswerForASeedOnAnyThreadsAndCpu) {
  const FactorGraph graph = tangled(3, 0.25, 4);
  const auto answer = [&](std::size_t threads) {
    const Options options{.samples = 20'000, .memory = 1, .seed = 4, .threads = threads};
    const Posterior found = test::solve_by("smc", graph, options);
    return std::vector{found.log_evidence->value, found.marginals[0][0].value};
  };
  EXPECT_EQ(test::on_every_target([&] { return answer(1); }), answer(3));
}

TEST(Importance, RefusesToSkipNormalisingUnlessTheTargetSumsToOne) {
  const Options options{.samples = 20'000, .seed = 1, .unnormalized = true};
  const FactorGraph prior = test::random_graph(1, {.findings = 0});
  test::expect_covers(test::solve_by("importance", prior, options), test::enumerate(prior));
  for (const FactorGraph& graph : {tangled(1), tangled(2)}) {
    EXPECT_THROW(static_cast<void>(test::solve_by("importance", graph, options)), MethodError);
  }
}

}  // namespace
}  // namespace posteriori::detail
