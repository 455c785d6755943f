#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "helpers/joint.hpp"
#include "helpers/numbers.hpp"

namespace posteriori::test {
namespace {

constexpr const char* normal_means = R"(
  for (j in 1:6) { y[j] ~ dnorm(theta[j], 1)  theta[j] ~ dnorm(mu, pow(s, -2)) }
  mu ~ dnorm(0, 0.04)  s ~ dunif(0, 4))";

/// The posterior means of s and mu, by the midpoint rule over s.
std::pair<double, double> means_by_quadrature(const std::vector<double>& y) {
  double total = 0;
  std::pair<double, double> means;
  for (int i = 0; i < 4000; ++i) {
    const double s = (i + 0.5) / 1000;
    const double variance = 1 + s * s;
    double sum = 0;
    double squares = 0;
    for (const double one : y) {
      sum += one / variance;
      squares += one * one / variance;
    }
    const double precision = 0.04 + 6 / variance;
    const double weight = std::exp((sum * sum / precision - squares) / 2) / std::pow(variance, 3) /
                          std::sqrt(precision);
    total += weight;
    means = {means.first + weight * s, means.second + weight * sum / precision};
  }
  return {means.first / total, means.second / total};
}

TEST(FewChains, HaveErrorBarsThatCover) {
  const std::vector<double> y{2.1, 0.4, -0.6, 1.2, 3.5, 0.9};
  const Model model = parse_bugs(normal_means, {{"y", {y}}});
  const auto [s, mu] = means_by_quadrature(y);
  for (const char* method : {"auto", "hmc"}) {
    int covered = 0;
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
      const Answer answer = query(model, {.targets = {"s", "mu"}},
                                  {.method = method, .precision = 0.1, .seed = seed, .threads = 1});
      for (const auto& [name, truth] : {std::pair("s", s), {"mu", mu}}) {
        const Estimate mean = answer.distribution(name).mean;
        covered += mean.low <= truth && truth <= mean.high ? 1 : 0;
      }
    }
    // Of 200, 190 are expected, with a deviation of 3.
    EXPECT_GE(covered, 180) << method;
    EXPECT_LT(covered, 200) << method;
  }
}

/// Simulation-based calibration (Talts and others, 2018): the place of the true `target` within its
/// posterior is uniform. `simulate` gives the truth and the data.
void expect_calibrated(
    const std::string& text, const char* target,
    const std::function<double(std::mt19937_64&, std::vector<double>&)>& simulate) {
  constexpr int rounds = 120;
  std::array<int, 4> quarters{};
  for (std::uint64_t seed = 1; seed <= rounds; ++seed) {
    std::mt19937_64 random(seed);
    std::vector<double> y;
    const double truth = simulate(random, y);
    const Answer answer = query(parse_bugs(text, {{"y", {y}}}), {.targets = {target}},
                                {.samples = 600, .seed = seed, .threads = 1});
    const Distribution& found = answer.distribution(target);
    ++quarters.at(std::ranges::count_if(
        std::array{0.25, 0.5, 0.75}, [&](double level) { return found.quantile(level) < truth; }));
  }
  double chi_square = 0;
  for (const int count : quarters) chi_square += std::pow(count - rounds / 4.0, 2) / (rounds / 4.0);
  EXPECT_LT(chi_square, 16.3) << testing::PrintToString(quarters);
}

double uniform_from(std::mt19937_64& random) {
  return std::uniform_real_distribution<double>()(random);
}
double normal_from(std::mt19937_64& random) { return std::normal_distribution<double>()(random); }
double successes(std::mt19937_64& random, int trials, double chance) {
  return std::binomial_distribution<int>(trials, chance)(random);
}

TEST(FewChains, AreCalibratedOnRandomEffects) {
  expect_calibrated(
      "for (j in 1:12) { y[j] ~ dbin(ilogit(a[j]), 20)  a[j] ~ dnorm(0, pow(s, -2)) }  s ~ "
      "dunif(0, 2)",
      "s", [](auto& random, auto& y) {
        const double s = 2 * uniform_from(random);
        while (y.size() < 12)
          y.push_back(successes(random, 20, 1 / (1 + std::exp(-s * normal_from(random)))));
        return s;
      });
}

TEST(FewChains, AreCalibratedOnASeriesOfCounts) {
  expect_calibrated(
      "x[1] ~ dnorm(0, 1)  for (t in 2:15) { x[t] ~ dnorm(x[t - 1], pow(s, -2)) }"
      " for (t in 1:15) { y[t] ~ dbin(ilogit(x[t]), 30) }  s ~ dunif(0, 1)",
      "s", [](auto& random, auto& y) {
        const double s = uniform_from(random);
        for (double x = normal_from(random); y.size() < 15; x += s * normal_from(random))
          y.push_back(successes(random, 30, 1 / (1 + std::exp(-x))));
        return s;
      });
}

TEST(FewChains, AreCalibratedOnSummedCounts) {
  expect_calibrated(
      "for (i in 1:10) { n[i] ~ dpois(4)  y[i] ~ dbin(p, n[i]) }  p ~ dunif(0, 1)", "p",
      [](auto& random, auto& y) {
        const double p = uniform_from(random);
        while (y.size() < 10)
          y.push_back(successes(random, std::poisson_distribution<int>(4)(random), p));
        return p;
      });
}

TEST(FewChains, GiveOneAnswerForOneSeedOnAnyThreads) {
  const Model model = parse_bugs(normal_means, {{"y", {noise(6, 1)}}});
  for (const char* method : {"auto", "hmc", "slice"}) {
    const auto mean_on = [&](std::size_t threads) {
      return query(model, {}, {.method = method, .samples = 2000, .seed = 3, .threads = threads})
          .distribution("s")
          .mean.value;
    };
    EXPECT_EQ(mean_on(1), mean_on(3)) << method;
  }
}

TEST(PredictiveScores, MatchTheClosedFormOfLeavingOneOut) {
  const std::vector<double> y = noise(12, 5);
  const Answer answer =
      query(parse_bugs("for (i in 1:12) { y[i] ~ dnorm(m, 1) }  m ~ dnorm(0, 1)", {{"y", {y}}}),
            {.loo = true}, {.samples = 16'000, .seed = 1});
  const double sum = std::accumulate(y.begin(), y.end(), 0.0);
  double elpd = 0;
  for (const double one : y) {
    const double variance = 1 + 1 / 12.0;
    elpd -= (std::pow(one - (sum - one) / 12, 2) / variance +
             std::log(2 * std::numbers::pi * variance)) /
            2;
  }
  EXPECT_NEAR(answer.scores.value().loo.elpd, elpd, 0.08);
  EXPECT_NEAR(answer.scores.value().waic.elpd, elpd, 0.15);
}

TEST(PredictiveScores, SumOutAnObservationsOwnLabel) {
  const Answer answer =
      query(parse_bugs("for (i in 1:2) { z[i] ~ dbern(0.5)  y[i] ~ dbin(0.5 * z[i], 2) }",
                       {{"y", {{0, 2}}}}),
            {.loo = true}, {.samples = 1000, .seed = 1});
  EXPECT_NEAR(answer.scores.value().loo.elpd, std::log(0.625 * 0.125), 1e-9);
}

}  // namespace
}  // namespace posteriori::test
