#include "helpers/joint.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "compile/joint/gaussian_block.hpp"
#include "compile/joint/smooth_density.hpp"
#include "compile/joint/sufficient_statistics.hpp"
#include "compile/joint/summing_out.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

using namespace detail;

std::vector<std::uint32_t> unknowns_where(const JointDensity& density, bool is_effect) {
  std::vector<std::uint32_t> chosen;
  for (std::uint32_t i = 0; i < density.unknowns.size(); ++i) {
    if (density.unknowns[i].is_effect == is_effect) chosen.push_back(i);
  }
  return chosen;
}

std::vector<std::uint32_t> every_unknown(const JointDensity& density) {
  std::vector<std::uint32_t> all(density.unknowns.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

constexpr const char* grouped_regression = R"(
  for (i in 1:length(y)) { y[i] ~ dnorm(a[g[i]] + b * x[i], tau) }
  for (j in 1:max(g)) { a[j] ~ dnorm(mu, pow(s, -2)) }
  mu ~ dnorm(0, 0.1)  b ~ dnorm(0, 0.1)  tau ~ dgamma(2, 1)  s ~ dunif(0, 3))";

Data grouped_rows(std::size_t rows, double origin = 0) {
  Data data{{"y", {noise(rows, 1)}}, {"x", {noise(rows, 2)}}, {"g", in_turn(rows, 7)}};
  for (double& y : data["y"].values) y += origin;
  return data;
}

TEST(SufficientStatistics, LeaveTheDensityAsItIs) {
  for (const double origin : {0.0, 1e7}) {
    Joint joint(grouped_regression, grouped_rows(150, origin));
    JointDensity merged = joint.density;
    merge_normal_rows(merged);
    EXPECT_LT(merged.all_factors(false).size(), 20U);
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      Vector state = noise(merged.unknowns.size(), seed);
      for (const std::uint32_t effect : unknowns_where(merged, true)) state[effect] += origin;
      const auto likelihood = [&](const JointDensity& density) {
        JointDensity without_priors = density;
        for (auto& unknown : without_priors.unknowns) unknown.is_effect = false;
        return log_density_at(without_priors, state);
      };
      EXPECT_NEAR(likelihood(merged), likelihood(joint.density), 1e-5);
    }
  }
}

TEST(SummingOut, GivesTheSumOverEveryJointState) {
  Joint joint(R"(
    z[1] ~ dcat(w[])
    for (t in 2:4) { z[t] ~ dcat(move[z[t - 1], ]) }
    for (t in 1:4) { y[t] ~ dnorm(m * z[t], 1) }
    m ~ dnorm(0, 1))",
              {{"w", {{1, 2, 0}}},
               {"move", {{0.5, 0.5, 0, 0.1, 0.6, 0.3, 0.2, 0, 0.8}, {3, 3}}},
               {"y", {{0.3, 1.9, 2.4, 0.2}}}});
  JointDensity rewritten = joint.density;
  const SummedUnknowns summed(rewritten, 32);
  ASSERT_EQ(std::ranges::count(rewritten.unknowns, true, &JointDensity::Unknown::is_summed_out), 4);
  Vector gaps;
  for (const double m : {-1.0, 0.4, 2.0}) {
    Vector state(5);
    state[joint.position("m")] = m;
    double total = 0;
    for (int code = 0; code < 81; ++code) {
      for (int t = 1, rest = code; t <= 4; ++t, rest /= 3)
        state[joint.position("z[" + std::to_string(t) + "]")] = rest % 3 + 1;
      total += std::exp(log_density_at(joint.density, state));
    }
    gaps.push_back(log_density_at(rewritten, state) - std::log(total));
  }
  EXPECT_THAT(gaps, testing::Each(testing::DoubleNear(gaps.front(), 1e-12)));
}

TEST(Censoring, IsIntegratedOutByTheUpperTail) {
  const Joint joint("t ~ dexp(rate)  late ~ dinterval(t, 3)  rate ~ dgamma(1, 1)",
                    {{"late", {{1}}}});
  ASSERT_EQ(joint.density.unknowns.size(), 1U);
  // With u = log(rate), the prior and its Jacobian give u - rate, and the tail -3 rate.
  EXPECT_NEAR(log_density_at(joint.density, {0.5}) - log_density_at(joint.density, {0}),
              0.5 - 4 * (std::exp(0.5) - 1), 1e-12);
}

TEST(SmoothDensity, HasTheDensityAsWrittenAndItsGradientInAnyCentring) {
  // The sizes lie on both sides of a chunk of lanes.
  for (const std::size_t rows : {9, 64, 65, 200}) {
    Joint joint(grouped_regression, grouped_rows(rows));
    const SmoothDensity smooth(joint.density, unknowns_where(joint.density, true),
                               unknowns_where(joint.density, false));
    const SmoothDensity::Likelihoods likelihoods{{0, 0.01, 1, 5, 40, 1e4, 2}, noise(7, 3)};
    SmoothDensity::Evaluator evaluator(smooth);
    Vector gaps;
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      const Vector state = noise(joint.density.unknowns.size(), seed);
      Vector position = evaluator.enter(state, likelihoods);
      Vector back(state.size());
      evaluator.leave(position, back);
      EXPECT_THAT(back, testing::Pointwise(testing::DoubleNear(1e-9), state));
      double log_jacobian = 0;
      for (std::size_t i = 0; i < smooth.effects(); ++i)
        log_jacobian -=
            std::log(likelihoods.precisions[i] + std::pow(evaluator.effect(i).sd, -2)) / 2;
      Vector gradient(position.size());
      gaps.push_back(evaluator(position, gradient) - log_jacobian -
                     log_density_at(joint.density, state));
      for (std::size_t i = 0; i < position.size(); ++i) {
        position[i] += 1e-6;
        const double ahead = evaluator(position, back);
        position[i] -= 2e-6;
        EXPECT_NEAR((ahead - evaluator(position, back)) / 2e-6, gradient[i],
                    1e-4 * (1 + std::abs(gradient[i])));
        position[i] += 1e-6;
      }
    }
    EXPECT_THAT(gaps, testing::Each(testing::DoubleNear(gaps.front(), 1e-8)));
  }
}

/// `loop` is the body of a loop over rows. As two short loops, its rows are taken one at a time.
void expect_plate_as_its_rows(const std::string& loop, bool is_merged) {
  const std::string priors =
      "for (j in 1:7) { a[j] ~ dnorm(0, s) }  for (k in 1:2) { b[k] ~ dnorm(0, 1) }  s ~ dgamma(2, "
      "1)";
  Data data{{"X", {noise(2400, 1), {1200, 2}}}, {"g", in_turn(1200, 7)}, {"y", in_turn(1200, 5)}};
  data["y"].values[3] = NAN;
  Joint plate("for (i in 1:1200) {" + loop + "}" + priors, data);
  Joint rows("for (i in 1:600) {" + loop + "} for (i in 601:1200) {" + loop + "}" + priors, data);
  ASSERT_EQ(plate.density.plates.size(), is_merged ? 0U : 1U);
  ASSERT_LT(plate.density.all_factors(false).size(), 30U);
  const SmoothDensity smooth(plate.density, {}, every_unknown(plate.density));
  SmoothDensity::Evaluator evaluator(smooth);
  Vector gaps;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Vector state = noise(plate.density.unknowns.size(), seed);
    Vector same(state.size());
    for (std::size_t i = 0; i < state.size(); ++i)
      same[rows.position(plate.density.name_of(plate.density.unknowns[i].label))] = state[i];
    Vector gradient(state.size());
    const double value = evaluator(evaluator.enter(state, {}), gradient);
    gaps.insert(gaps.end(),
                {value - log_density_at(rows.density, same),
                 log_density_at(plate.density, state) - log_density_at(rows.density, same)});
    same[rows.position(plate.density.name_of(plate.density.unknowns[0].label))] += 1e-7;
    EXPECT_NEAR((log_density_at(rows.density, same) + gaps.back() - value) / 1e-7, gradient[0],
                1e-3 * (1 + std::abs(gradient[0])));
  }
  EXPECT_THAT(gaps, testing::Each(testing::DoubleNear(gaps.front(), 1e-7)));
}

TEST(Plates, HaveTheDensityOfTheirRows) {
  expect_plate_as_its_rows("y[i] ~ dnorm(m[i], s)  m[i] <- a[g[i]] + inprod(X[i, ], b) / 2", true);
  expect_plate_as_its_rows("y[i] ~ dnorm(b[1] * b[2] * (X[i, 1] - mean(X[, 1])), g[i])", true);
  expect_plate_as_its_rows("y[i] ~ dnorm(exp(b[1] * X[i, 2] / 9), s * g[i])", false);
  expect_plate_as_its_rows(
      "y[i] ~ dbin(p[i], 4 + g[i])  logit(p[i]) <- a[8 - g[i]] + b[2] * X[i, 1]", false);
  expect_plate_as_its_rows("y[i] ~ dpois(exp(a[g[i]]) + s)", false);
}

TEST(Plates, KeepEqualRowsOnceAndLeaveAFaultToBeNamed) {
  const char* text = "for (i in 1:2000) { y[i] ~ dpois(r * g[i]) }  r ~ dexp(1)";
  Data data{{"g", in_turn(2000, 2)}, {"y", in_turn(2000, 5)}};
  EXPECT_THAT(Joint(text, data).density.plates.at(0)->weights,
              testing::AllOf(testing::SizeIs(10), testing::Each(200)));
  data["y"].values[1234] = 0.5;
  EXPECT_TRUE(refuses([&] { return Joint(text, data); }, {"y[1235]", "0.5"}));
}

TEST(GaussianBlock, HoldsASeriesAndItsMeanButNotItsCoefficient) {
  const Joint joint(R"(
    x[1] ~ dnorm(mu, 1)
    for (t in 2:30) { x[t] ~ dnorm(mu + rho * (x[t - 1] - mu), exp(w)) }
    for (t in 1:30) { y[t] ~ dpois(exp(x[t])) }
    mu ~ dnorm(0, 1)  rho ~ dnorm(0, 1)  w ~ dnorm(0, 1))",
                    {{"y", in_turn(30, 4)}});
  const auto block = find_gaussian_block(joint.density, every_unknown(joint.density));
  ASSERT_TRUE(block);
  EXPECT_THAT(block->hyperparameters,
              testing::UnorderedElementsAre(joint.position("rho"), joint.position("w")));
  EXPECT_FALSE(block->is_exact);
  EXPECT_LE(block->colours.size(), 5U);
  // No entry that is read may be mixed with another column's of the same colour.
  const auto meets = [&](std::uint32_t a, std::uint32_t b) {
    return std::ranges::count(block->pattern[std::max(a, b)], std::min(a, b)) > 0;
  };
  for (const std::vector<std::uint32_t>& columns : block->colours) {
    for (const std::uint32_t column : columns) {
      for (const std::uint32_t row : block->pattern[column])
        EXPECT_EQ(
            std::ranges::count_if(columns, [&](std::uint32_t other) { return meets(row, other); }),
            1);
    }
  }
}

TEST(GaussianBlock, IsExactForALinearMixedModelAndAbsentForALogisticOne) {
  const Joint linear(grouped_regression, grouped_rows(30));
  const auto block = find_gaussian_block(linear.density, every_unknown(linear.density));
  EXPECT_TRUE(block && block->is_exact && block->unknowns.size() == 9);
  const Joint logistic(
      "for (i in 1:20) { y[i] ~ dbin(ilogit(a[i]), 5)  a[i] ~ dnorm(0, tau) }  tau ~ dgamma(1, 1)",
      {{"y", in_turn(20, 4)}});
  EXPECT_FALSE(find_gaussian_block(logistic.density, every_unknown(logistic.density)));
}

}  // namespace
}  // namespace posteriori::test
