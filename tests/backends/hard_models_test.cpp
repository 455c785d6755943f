#include <gmock/gmock.h>

#include <cmath>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "support/agreement.hpp"
#include "support/enumerate.hpp"
#include "support/lattice.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

Posterior exact_truth(const Plan& plan) {
  const Options options;
  return exact_query(plan, Context(options));
}

/// All up or all down, and up a little more likely.
Plan magnet() {
  Plan plan = test::lattice(5, 5, 3);
  plan.potentials.push_back({{0}, {0, 1}});
  return plan;
}

/// Every pair of variables is joined, so no order is narrow.
Plan all_pairs(std::uint32_t variables, double spread) {
  Plan plan = test::random_plan(1, {.variables = variables, .most_states = 2, .directed = false});
  for (Var a = 0; a < variables; ++a) {
    for (Var b = 0; b < a; ++b) {
      const double coupling = spread * std::sin(a * 7.0 + b * b);
      plan.potentials.push_back({{a, b}, {coupling, 0, 0, coupling}});
    }
  }
  return plan;
}

TEST(Tempering, WeighsModesThatGibbsCannotCrossBetween) {
  const Options options{.samples = 100'000, .seed = 1};
  EXPECT_EQ(gibbs_query(magnet(), Context(options)).summary.status, Status::unreliable);
  test::expect_covers(tempering_query(magnet(), Context(options)), exact_truth(magnet()));
}

TEST(Tempering, WarnsUntilStatesHaveCrossedTheLadder) {
  const Options options{.samples = 1000, .seed = 1, .burn_in = 20};
  EXPECT_TRUE(test::warns(tempering_query(magnet(), Context(options)).summary, "few-round-trips"));
}

TEST(BlockedGibbs, FlipsAWholeMagnet) {
  const Options options{.samples = 20'000, .seed = 1};
  test::expect_covers(blocked_gibbs_query(magnet(), Context(options)), exact_truth(magnet()));
}

TEST(MetropolisHastings, AcceptsAsOftenAsTheoryGives) {
  // From a state of 0.8 a quarter of the moves are accepted, and from the other all are.
  const Plan plan{
      .states = {2}, .potentials = {{{0}, {std::log(0.8), std::log(0.2)}}}, .targets = {0}};
  const Options options{.samples = 400'000, .seed = 1};
  const Posterior found = metropolis_hastings_query(plan, Context(options));
  test::expect_covers(found, test::enumerate(plan));
  EXPECT_NEAR(found.summary.diagnostics.acceptance.value(), 0.4, 0.01);
}

TEST(RaoBlackwell, HasSmallerErrorsThanImportanceSampling) {
  const Plan plan = test::lattice(8, 8, 0.8);
  const Options options{.samples = 20'000, .memory = 16'000, .seed = 1};
  const Posterior summed = rao_blackwell_query(plan, Context(options));
  EXPECT_EQ(summed.summary.status, Status::estimated);
  test::expect_covers(summed, exact_truth(plan));
  const auto total_error = [](const Posterior& posterior) {
    double total = 0;
    for (const Estimate& p : test::cells_of(posterior)) total += p.se;
    return total * std::sqrt(posterior.summary.diagnostics.ess.value());
  };
  EXPECT_LT(total_error(summed), 0.8 * total_error(importance_query(plan, Context(options))));
}

TEST(RaoBlackwell, AgreesWithExactInferenceOnNetworksWithZeros) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Plan plan = test::random_plan(seed, {.variables = 20, .findings = 10, .zeros = 0.05});
    plan.targets = {19, 0, 7};
    plan.joint = true;
    const Options options{.samples = 30'000, .memory = 1, .seed = seed};
    const Posterior found = rao_blackwell_query(plan, Context(options));
    EXPECT_EQ(found.summary.status, Status::estimated);
    test::expect_covers(found, exact_truth(plan));
  }
}

TEST(RaoBlackwell, EstimatesTheEvidenceWithoutBias) {
  const Plan plan = all_pairs(10, 1);
  const double truth = test::enumerate(plan).log_evidence->value;
  constexpr std::uint64_t runs = 80;
  double sum = 0;
  double squares = 0;
  for (std::uint64_t seed = 0; seed < runs; ++seed) {
    const Options options{.samples = 16, .memory = 1, .seed = seed};
    const double ratio =
        std::exp(rao_blackwell_query(plan, Context(options)).log_evidence->value - truth);
    sum += ratio;
    squares += std::pow(ratio - 1, 2);
  }
  EXPECT_GT(squares, 1e-6);
  EXPECT_NEAR(sum / runs, 1, 4 * std::sqrt(squares) / runs);
}

TEST(Auto, SolvesTheEasyPartExactlyAndSamplesTheOther) {
  // With no fields, symmetry gives each variable of the wide part even odds.
  Plan plan = all_pairs(48, 0.1);
  plan.potentials.erase(plan.potentials.begin(), plan.potentials.end() - 48 * 47 / 2);
  plan.states.push_back(2);
  plan.potentials.push_back({{48}, {std::log(1), std::log(3)}});
  plan.targets = {48, 5};
  const Options options{.precision = 0.01, .memory = 100'000, .seed = 1};
  const Posterior found = auto_query(plan, Context(options));
  EXPECT_EQ(found.summary.status, Status::estimated);
  EXPECT_NEAR(found.marginals[0][0].value, 0.25, 1e-12);
  EXPECT_NEAR(found.marginals[1][0].value, 0.5, 5 * found.marginals[1][0].se);
  EXPECT_THAT(found.summary.explanation.at(0), testing::HasSubstr("2 independent parts"));

  const Options one_thread{.precision = 0.01, .memory = 100'000, .seed = 1, .threads = 1};
  EXPECT_EQ(auto_query(plan, Context(one_thread)).marginals[1][0].value,
            found.marginals[1][0].value);
}

}  // namespace
}  // namespace posteriori::detail
