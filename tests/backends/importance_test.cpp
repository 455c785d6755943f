#include "backends/importance.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "backends/backends.hpp"
#include "backends/smc.hpp"
#include "kernels/checks.hpp"
#include "sampling/beam.hpp"
#include "sampling/missed_mass.hpp"
#include "support/agreement.hpp"
#include "support/enumerate.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

/// Linked densely enough that a byte of memory splits many buckets.
Plan tangled(std::uint64_t seed, double zeros = 0.1, double spread = 2) {
  return test::random_plan(seed, {.variables = 10,
                                  .directed = seed % 2 == 0,
                                  .findings = 10,
                                  .factors = 12,
                                  .zeros = zeros,
                                  .spread = spread});
}

TEST(Proposal, DrawsExactlyWhenNoBucketIsSplit) {
  const Plan plan = tangled(1);
  const Options options{.samples = 20'000, .seed = 1};
  const Context context(options);
  const Proposal proposal(plan, context);
  const Posterior truth = test::enumerate(plan);
  EXPECT_TRUE(proposal.exact());
  EXPECT_NEAR(proposal.log_bound(), truth.log_evidence->value, 1e-4);
  const Posterior found = estimate(ImportanceSampler(proposal), context);
  EXPECT_NEAR(found.summary.diagnostics.ess.value(), 20'000, 1);
  test::expect_covers(found, truth);
}

TEST(Proposal, BoundsTheEvidenceAndServesBothSamplersInLittleMemory) {
  std::size_t split = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    SCOPED_TRACE(seed);
    const Plan plan = tangled(seed);
    const Options options{.samples = 50'000, .memory = seed % 4 < 2 ? 1U : 1400U, .seed = seed};
    const Context context(options);
    const Proposal proposal(plan, context);
    const Posterior truth = test::enumerate(plan);
    split += proposal.exact() ? 0 : 1;
    EXPECT_GE(proposal.log_bound(), truth.log_evidence->value - 1e-4);
    test::expect_covers(estimate(ImportanceSampler(proposal), context), truth);
    test::expect_covers(estimate(SmcSampler(proposal), context), truth);
  }
  EXPECT_GE(split, 15U);
}

TEST(Proposal, DrawsVariablesOfOneStateAndOfHundreds) {
  Plan plan{.states = {300, 1, 2, 3}, .targets = {0, 1, 2, 3}};
  for (const std::vector<Var>& scope : {std::vector<Var>{0, 1, 2}, {2, 3}, {3, 0}, {1}}) {
    plan.potentials.push_back(
        {scope, std::vector<double>(static_cast<std::size_t>(plan.combinations(scope)))});
    double phase = 1;
    for (double& log : plan.potentials.back().logs) log = 2 * std::sin(phase += 2);
  }
  const Options options{.samples = 50'000, .memory = 1, .seed = 1};
  test::expect_covers(smc_query(plan, Context(options)), test::enumerate(plan));
}

/// Blocks so small that a bias of resampling would show. Returns how many were resampled.
std::size_t expect_unbiased(const DirectSampler& sampler) {
  constexpr std::size_t runs = 20'000;
  constexpr std::size_t draws = 5;
  const Plan& plan = sampler.plan();
  const double log_truth = test::enumerate(plan).log_evidence->value - plan.log_constant;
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
  const Plan plan = tangled(3, 0.25, 4);
  const Options options{.samples = 1000, .memory = 1};
  const Proposal proposal(plan, Context(options));
  ASSERT_FALSE(proposal.exact());
  EXPECT_EQ(expect_unbiased(ImportanceSampler(proposal)), 0U);
}

TEST(Smc, EstimatesTheEvidenceWithoutBias) {
  const Plan plan = tangled(3, 0.25, 4);
  const Options options{.samples = 1000, .memory = 1};
  const Proposal proposal(plan, Context(options));
  EXPECT_GT(expect_unbiased(SmcSampler(proposal)), 100U);
}

TEST(Uniform, EstimatesTheEvidenceWithoutBias) {
  const Plan plan =
      test::random_plan(3, {.variables = 4, .directed = false, .zeros = 0.1, .spread = 1});
  const double log_truth = test::enumerate(plan).log_evidence->value;
  double sum = 0;
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    const Options options{.samples = 100, .seed = seed, .threads = 1};
    sum += std::exp(uniform_query(plan, Context(options)).log_evidence->value - log_truth);
  }
  EXPECT_NEAR(sum / 500, 1, 0.03);
}

/// Separate copies of two sets of three variables, where none may share its colour, one of three,
/// with any in the other set. Each copy has 42 colourings, and splitting it kills some draws.
Plan colourings(Var copies) {
  Plan plan{.states = std::vector<std::uint32_t>(std::size_t{6} * copies, 3), .targets = {0}};
  const std::vector<double> differ{log_zero, 0, 0, 0, log_zero, 0, 0, 0, log_zero};
  for (Var first = 0; first < plan.size(); first += 6) {
    for (Var pair = 0; pair < 9; ++pair) {
      plan.potentials.push_back({{first + pair / 3, first + 3 + pair % 3}, differ});
    }
  }
  return plan;
}

TEST(Smc, RescuesDrawsThatImportanceLoses) {
  const Plan plan = colourings(20);
  const Options options{.samples = 100'000, .memory = 1, .seed = 1};
  EXPECT_TRUE(test::warns(importance_query(plan, Context(options)).summary, "low-ess"));
  const Posterior found = smc_query(plan, Context(options));
  EXPECT_EQ(found.summary.status, Status::estimated);
  EXPECT_NEAR(found.log_evidence->value, 20 * std::log(42), 5 * found.log_evidence->se);
  EXPECT_LT(found.log_evidence->se, 0.1);
  // The weights within a block end up even, but the draws share few ancestors.
  EXPECT_LT(found.summary.diagnostics.ess.value(), 10'000);
}

TEST(Smc, GivesOneAnswerForASeedOnAnyThreadsAndCpu) {
  const Plan plan = tangled(3, 0.25, 4);
  const auto answer = [&](std::size_t threads) {
    const Options options{.samples = 20'000, .memory = 1, .seed = 4, .threads = threads};
    const Posterior found = smc_query(plan, Context(options));
    return std::vector{found.log_evidence->value, found.marginals[0][0].value};
  };
  EXPECT_EQ(test::on_every_target([&] { return answer(1); }), answer(3));
}

TEST(Importance, RefusesToSkipNormalisingUnlessTheTargetSumsToOne) {
  const Options options{.samples = 20'000, .seed = 1, .unnormalized = true};
  const Plan prior = test::random_plan(1, {.findings = 0});
  test::expect_covers(importance_query(prior, Context(options)), test::enumerate(prior));
  for (const Plan& plan : {tangled(1), tangled(2)}) {
    EXPECT_THROW(static_cast<void>(importance_query(plan, Context(options))), MethodError);
  }
}

TEST(MissedMass, NeverProvesMoreThanThereIs) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Plan plan = test::random_plan(seed, {.directed = seed % 2 == 0, .zeros = 0.2});
    const Posterior truth = test::enumerate(plan);
    const Options options{.memory = 1, .seed = seed};
    const Context context(options);
    ProvenMasses proven = prove_by_climbing(plan, std::vector<State>(plan.size()), 1e6, context);
    const Proposal proposal(plan, context);
    Block block = SmcSampler(proposal).make_block();
    block.columns.use_lanes(chunk_lanes);
    prove_by_beam(proposal, block, proven);
    double most = 0;
    for (const Var variable : weighed_variables(plan)) {
      for (std::size_t state = 0; state < plan.states[variable]; ++state) {
        const double share = std::exp(proven[variable].at(state) - truth.log_evidence->value);
        EXPECT_LE(share, truth.marginals[variable][state].value + 1e-5);
        most = std::max(most, share);
      }
    }
    EXPECT_GT(most, 0.05);
  }
}

TEST(MissedMass, IsFoundInFullByABeamThatHoldsEveryState) {
  const Plan plan = test::random_plan(
      3, {.variables = 10, .most_states = 2, .directed = false, .factors = 25, .spread = 20});
  const Posterior truth = test::enumerate(plan);
  const Options options{.memory = 1};
  const Proposal proposal(plan, Context(options));
  ASSERT_FALSE(proposal.exact());
  Block block = SmcSampler(proposal).make_block();
  ProvenMasses proven(plan.size(), {log_zero, log_zero});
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
  Plan plan{.states = {2, 2}, .directed = true, .targets = {1}};
  plan.potentials = {{{0}, {rare, std::log1p(-1e-9)}, true},
                     {{0, 1}, effect, true},
                     {{0}, {0, rare + std::log(9)}}};
  const Options options{.samples = 100'000, .seed = 1};
  const Summary summary = likelihood_weighting_query(plan, Context(options)).summary;
  EXPECT_EQ(summary.status, Status::unreliable);
  EXPECT_TRUE(test::warns(summary, "missed-mode"));
  test::expect_covers(importance_query(plan, Context(options)), test::enumerate(plan));
}

}  // namespace
}  // namespace posteriori::detail
