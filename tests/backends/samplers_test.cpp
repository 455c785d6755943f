#include <gmock/gmock.h>

#include <cmath>
#include <stop_token>

#include "backends/backends.hpp"
#include "kernels/checks.hpp"
#include "support/agreement.hpp"
#include "support/enumerate.hpp"
#include "support/lattice.hpp"
#include "support/property.hpp"
#include "support/random_plan.hpp"

namespace posteriori::detail {
namespace {

struct Sampler {
  const char* name;
  Posterior (*query)(const Plan&, const Context&);
  Summary (*sample)(const Plan&, const Context&, const Outlet&);
  bool fields = false;
};

class Samplers : public testing::TestWithParam<Sampler> {
 protected:
  static Posterior ask(const Plan& plan, const Options& options) {
    return GetParam().query(plan, Context(options));
  }
};

INSTANTIATE_TEST_SUITE_P(
    All, Samplers,
    testing::Values(Sampler{"forward", forward_query, forward_sample},
                    Sampler{"rejection", rejection_query, rejection_sample},
                    Sampler{"likelihood_weighting", likelihood_weighting_query,
                            likelihood_weighting_sample},
                    Sampler{"importance", importance_query, importance_sample, true},
                    Sampler{"smc", smc_query, smc_sample, true},
                    Sampler{"blocked_gibbs", blocked_gibbs_query, blocked_gibbs_sample, true},
                    Sampler{"tempering", tempering_query, tempering_sample, true},
                    Sampler{"gibbs", gibbs_query, gibbs_sample, true}),
    [](const auto& instance) { return instance.param.name; });

TEST_P(Samplers, AgreeWithEnumeration) {
  const auto agrees = [] {
    const std::uint64_t seed = test::any_seed();
    Plan plan = test::random_plan(
        seed, {.directed = !GetParam().fields || seed % 2 == 0, .zeros = 0.1, .spread = 2});
    plan.targets = {4, 0, 2};
    plan.joint = true;
    plan.log_constant = -3;
    test::expect_covers(ask(plan, {.samples = 100'000, .seed = seed}), test::enumerate(plan));
    RC_ASSERT(!HasFailure());
  };
  test::check_property(GetParam().name, agrees, 25);
}

TEST_P(Samplers, GiveIntervalsThatCover) {
  const Plan plan = test::random_plan(5, {.spread = 2});
  const std::vector<Estimate> truth = test::cells_of(test::enumerate(plan));
  double covered = 0;
  constexpr std::uint64_t runs = 100;
  for (std::uint64_t seed = 0; seed < runs; ++seed) {
    const auto found = test::cells_of(ask(plan, {.samples = 20'000, .seed = seed, .threads = 1}));
    for (std::size_t i = 0; i < truth.size(); ++i) {
      if (found[i].low <= truth[i].value && truth[i].value <= found[i].high) ++covered;
    }
  }
  EXPECT_NEAR(covered / static_cast<double>(runs * truth.size()), 0.95, 0.03);
}

TEST_P(Samplers, GiveOneAnswerForASeedOnAnyThreadsAndCpu) {
  const Plan plan = test::random_plan(6, {.zeros = 0.1});
  const auto numbers = [&](std::size_t threads) {
    std::vector<double> row;
    for (const Estimate& p :
         test::cells_of(ask(plan, {.precision = 0.005, .seed = 9, .threads = threads}))) {
      row.insert(row.end(), {p.value, p.se});
    }
    return row;
  };
  EXPECT_EQ(test::on_every_target([&] { return numbers(1); }), numbers(3));
}

TEST_P(Samplers, StopAtThePrecisionAskedFor) {
  const Posterior found = ask(test::random_plan(7), {.precision = 0.004, .seed = 1});
  EXPECT_EQ(found.summary.stopped, Stopped::precision);
  double widest = 0;
  for (const Estimate& p : test::cells_of(found)) {
    widest = std::max({widest, p.high - p.value, p.value - p.low});
  }
  EXPECT_THAT(widest, testing::AllOf(testing::Gt(0.002), testing::Le(0.004)));
}

TEST_P(Samplers, StreamDrawsOfThePosterior) {
  const Plan plan = test::random_plan(8, {.variables = 4, .zeros = 0.1, .spread = 1});
  const std::vector<double> joint = test::enumerate_joint(plan);
  std::vector<double> counts(joint.size());
  const auto count = [&](Draws& draws) {
    for (std::size_t row = 0; row < draws.rows; ++row) {
      std::vector<State> assignment;
      for (const std::vector<State>& column : draws.states) assignment.push_back(column[row]);
      ++counts[plan.offset(plan.targets, assignment)];
    }
    return true;
  };
  const Options options{.samples = 10'001, .seed = 2};
  EXPECT_EQ(GetParam().sample(plan, Context(options), {count}).samples, 10'001U);
  EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), 0.0), 10'001);
  test::expect_drawn_from(joint, joint.size(), counts);
}

TEST(LikelihoodWeighting, SurvivesFindingsWhoseProductUnderflows) {
  Plan plan = test::random_plan(1, {.variables = 3, .findings = 0});
  for (int i = 0; i < 400; ++i) {
    plan.potentials.push_back({{0}, std::vector<double>(plan.states[0], -5)});
    plan.potentials.back().logs[0] += 0.002;
  }
  const Options options{.samples = 50'000, .seed = 1};
  test::expect_covers(likelihood_weighting_query(plan, Context(options)), test::enumerate(plan));
}

TEST(LikelihoodWeighting, WarnsWhenFewDrawsCarryTheWeight) {
  const Plan plan = test::random_plan(2, {.variables = 30, .findings = 40, .spread = 10});
  const Options options{.samples = 10'000, .seed = 1};
  const Summary summary = likelihood_weighting_query(plan, Context(options)).summary;
  EXPECT_EQ(summary.status, Status::unreliable);
  EXPECT_TRUE(test::warns(summary, "low-ess"));
}

TEST(Rejection, SaysThatNoDrawAgreedWithoutCallingItImpossible) {
  Plan plan = test::random_plan(1, {.variables = 2, .findings = 0});
  plan.potentials.push_back({{0}, std::vector<double>(plan.states[0], -40)});
  plan.potentials.back().logs[0] = -41;
  const Options options{.samples = 1000, .seed = 1};
  EXPECT_THAT([&] { static_cast<void>(rejection_query(plan, Context(options))); },
              testing::Throws<EvidenceError>(testing::Property(&EvidenceError::proven, false)));
}

/// A chain of variables that are all equal, and a little more likely 1 than 0.
Plan copies() {
  Plan plan = test::lattice(1, 8);
  for (Potential& tie : plan.potentials) tie.logs = {0, log_zero, log_zero, 0};
  plan.potentials.push_back({{0}, {0, 1}});
  return plan;
}

TEST(Gibbs, MovesVariablesThatZerosLockTogether) {
  const Options options{.samples = 50'000, .seed = 1};
  test::expect_covers(gibbs_query(copies(), Context(options)), test::enumerate(copies()));
}

TEST(Gibbs, WarnsWhenSingleSiteChainsAreStuck) {
  for (const Plan& plan : {copies(), test::lattice(8, 8, 4)}) {
    const Options options{.samples = 50'000, .seed = 1, .blocks = Blocks::none};
    const Summary summary = gibbs_query(plan, Context(options)).summary;
    EXPECT_EQ(summary.status, Status::unreliable);
    EXPECT_TRUE(test::warns(summary, "chains-disagree"));
  }
}

TEST(Gibbs, WidensItsIntervalsWhenGivenNoBurnIn) {
  Plan plan = test::lattice(1, 6, 1.5);
  plan.potentials.push_back({{0}, {0, 2}});
  const Options options{.samples = 4096 * 300, .seed = 1, .chains = 4096, .burn_in = 0};
  test::expect_covers(gibbs_query(plan, Context(options)), test::enumerate(plan));
}

TEST(Gibbs, RoundsTheSamplesUpToFillTheChains) {
  const Options options{.samples = 1000, .seed = 1, .chains = 7};
  EXPECT_EQ(gibbs_query(test::lattice(2, 2), Context(options)).summary.samples, 1001U);
}

}  // namespace
}  // namespace posteriori::detail
