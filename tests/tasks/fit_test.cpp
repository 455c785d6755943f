#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <posteriori/posteriori.hpp>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

constexpr State gap = unobserved;

Model pair(std::vector<double> child = {0.5, 0.5, 0.5, 0.5}) {
  return ModelBuilder()
      .variable("A", {"0", "1"}, {}, {0.5, 0.5})
      .variable("B", {"0", "1"}, {"A"}, std::move(child))
      .build();
}

FitAnswer fit_pair(const Model& model, const std::vector<State>& a, const std::vector<State>& b,
                   const FitOptions& fitting = {}, const Options& options = {}) {
  return fit(model, std::vector<Observations>{{"A", a}, {"B", b}}, fitting, options);
}

FitAnswer fit_numbers(const Model& model, const std::vector<double>& y, const Options& options = {},
                      const FitOptions& fitting = {}) {
  return fit(model, std::vector<Observations>{{.variable = "y", .values = y}}, fitting, options);
}

TEST(Fit, CountsCompleteRowsWhateverTheStart) {
  const FitAnswer answer = fit_pair(pair({1, 0, 0.3, 0.7}), {0, 0, 0, 0}, {0, 1, 1, gap});
  EXPECT_THAT(answer.model.variables()[1].table,
              Pointwise(DoubleNear(1e-15), {1.0 / 3, 2.0 / 3, 0.3, 0.7}));
  EXPECT_NEAR(answer.log_likelihood.value, std::log(4.0 / 27), 1e-14);
  EXPECT_EQ(answer.iterations, 1U);
  EXPECT_THAT(answer.warnings.at(0).message, testing::HasSubstr("'B' when A=1"));
  const FitAnswer smoothed = fit_pair(pair(), {0, 0, 0}, {0, 1, 1}, {.pseudo_count = 1});
  EXPECT_THAT(smoothed.model.variables()[0].table, Pointwise(DoubleNear(1e-15), {0.8, 0.2}));
}

TEST(Fit, CountsAlikeWhetherOrNotABatchHasGaps) {
  std::vector<State> parent(9000);
  std::vector<State> child(9000);
  for (std::size_t row = 0; row < parent.size(); ++row) {
    parent[row] = row % 3 == 0 ? 0 : 1;
    child[row] = row % 3 == 0 ? static_cast<State>(row % 5 == 0) : row % 2;
  }
  parent.insert(parent.begin() + 3000, gap);
  child.insert(child.begin() + 3000, gap);
  const Model start = pair();
  const std::vector<Observations> data{{start.variables()[1].name, child},
                                       {start.variables()[0].name, parent}};
  const FitAnswer answer = fit(start, data);
  EXPECT_EQ(answer.rows, 9001);
  EXPECT_NEAR(answer.model.variables()[0].table[0], 1.0 / 3, 1e-12);
  EXPECT_THAT(answer.model.variables()[1].table,
              testing::Pointwise(testing::DoubleNear(1e-12), {0.8, 0.2, 0.5, 0.5}));
}

// With only the parent missing, P(B) and P(A | B) are each a plain frequency.
TEST(Fit, ReachesTheClosedFormByEveryEStep) {
  const std::vector<State> a{0, 0, 0, 1, 0, 1, 1, gap, gap, gap, gap, gap};
  const std::vector<State> b{0, 0, 0, 0, 1, 1, 1, 0, 1, 1, 1, 1};
  for (const MethodInfo& method : methods()) {
    if (!method.discrete || std::count(method.commands.begin(), method.commands.end(), "fit") == 0)
      continue;
    const FitAnswer answer = fit_pair(pair(), a, b, {}, {.method = method.name, .seed = 1});
    const bool exact = answer.status == Status::exact;
    EXPECT_NE(answer.status, Status::unreliable) << method.name;
    EXPECT_NEAR(query(answer.model).probability("A", "0"), 5.0 / 12 * 3 / 4 + 7.0 / 12 / 3,
                exact ? 1e-3 : 0.02)
        << method.name;
    EXPECT_TRUE(!exact || std::is_sorted(answer.history.begin(), answer.history.end()));
  }
}

TEST(Fit, SamplesTheGapOfAVeryLightRow) {
  const std::vector<double> weights{3, 1, 1e-4};
  const FitAnswer answer = fit_pair(pair(), {0, 1, gap}, {0, 0, 0}, {.weights = weights},
                                    {.method = "gibbs", .seed = 1});
  EXPECT_NEAR(answer.model.variables()[0].table[0], 0.75, 1e-3);
}

TEST(Fit, NamesTheMethodThatRan) {
  const FitAnswer answer =
      fit_pair(pair(), {0, 1, gap}, {0, 1, 1}, {.pseudo_count = 1}, {.method = "hmc", .seed = 1});
  EXPECT_EQ(answer.method, "gibbs");
  EXPECT_THAT(answer.warnings, has_code("other-method"));
}

TEST(Fit, KeepsParametersWithinTheirRange) {
  const std::vector<double> y{1000.001, 1000.003, 999.998, 1000.002};
  const Model model = ModelBuilder()
                          .parameter("mu", 0)
                          .parameter("sd", 1)
                          .parameter("idle", 3)
                          .value("twice", "2*mu")
                          .distribution("y", "normal(twice, sd)")
                          .build();
  const FitAnswer answer = fit_numbers(model, y);
  EXPECT_NEAR(answer.model.parameters()[0].value, 500.0005, 1e-6);
  EXPECT_NEAR(answer.model.parameters()[1].value, std::sqrt(14e-6 / 4), 1e-6);
  EXPECT_THAT(answer.warnings, has_code("parameter-unreached"));
}

TEST(Fit, LearnsAHiddenGaussianBySampling) {
  const Model model = ModelBuilder()
                          .parameter("mu", 0)
                          .parameter("tau", 1)
                          .distribution("z", "normal(mu, tau)")
                          .distribution("y", "normal(z, 1)")
                          .build();
  const std::vector<double> y{-1, 0, 2, 2, 3, 4, 5, 5};  // Mean 2.5, variance 4.25.
  for (const char* method : {"gibbs", "lw"}) {
    const FitAnswer answer = fit_numbers(model, y, {.method = method, .seed = 1});
    EXPECT_EQ(answer.status, Status::estimated);
    EXPECT_NEAR(answer.model.parameters()[0].value, 2.5, 0.06);
    EXPECT_NEAR(answer.model.parameters()[1].value, std::sqrt(3.25), 0.06);
    EXPECT_NEAR(answer.log_likelihood.value, -4 * (1 + std::log(2 * std::numbers::pi * 4.25)),
                4 * answer.log_likelihood.se + 0.01);
  }
  const Model skewed =
      ModelBuilder().distribution("z", "gamma(2, 1)").distribution("y", "normal(z, 1)").build();
  EXPECT_TRUE(
      refuses<MethodError>([&] { return fit_numbers(skewed, y, {.method = "exact"}); }, {"gibbs"}));
}

TEST(Fit, GoesOnWhereEachStepIsTinyButTheMaximumIsFar) {
  const Model model = ModelBuilder()
                          .parameter("mu", 0)
                          .distribution("z", "normal(mu, 0.03)")
                          .distribution("y", "normal(z, 2)")
                          .build();
  // The standard error of their mean, 2, is 0.7.
  const FitAnswer answer = fit_numbers(model, {-1, 0, 1, 2, 2, 3, 4, 5}, {.seed = 1});
  EXPECT_NEAR(answer.model.parameters()[0].value, 2, 0.35);
}

TEST(Fit, SaysThatAWholeNumberWasNotLearned) {
  const Model model =
      ModelBuilder().parameter("n", 10).distribution("y", "binomial(n, 0.5)").build();
  EXPECT_THAT(fit_numbers(model, {8, 9, 10, 9}).warnings, has_code("parameter-unreached"));
}

TEST(Fit, FindsAMaximumWhoseSignDoesNotMatter) {
  const Model model = ModelBuilder().parameter("m", 1).distribution("y", "normal(m*m, 1)").build();
  const FitAnswer answer = fit_numbers(model, {3, 4, 5});
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(std::abs(answer.model.parameters()[0].value), 2, 1e-4);
}

TEST(Fit, PartsAMixtureThatStartsAsOne) {
  const Model model = ModelBuilder()
                          .parameter("a", 0)
                          .parameter("b", 0)
                          .variable("K", {"a", "b"}, {}, {0.5, 0.5})
                          .distribution("y", "normal(if(K == 'a', a, b), 1)")
                          .build();
  const std::vector<double> y{-10.5, -9.5, -10, 9, 11};
  for (const std::size_t restarts : {0, 3}) {
    const FitAnswer parted = fit_numbers(model, y, {.seed = 1}, {.restarts = restarts});
    EXPECT_NEAR(std::abs(parted.model.parameters()[0].value), 10, 1e-4);
    EXPECT_NEAR(parted.model.parameters()[0].value, -parted.model.parameters()[1].value, 1e-4);
  }
}

TEST(Fit, WarnsOfHiddenStatesThatActAlike) {
  const std::vector<State> b{0, 1, 1};
  EXPECT_THAT(fit(pair(), std::vector<Observations>{{"B", b}}).warnings,
              has_code("symmetric-start"));
}

TEST(Fit, NamesARowThatTheModelRulesOut) {
  EXPECT_TRUE(refuses<EvidenceError>(
      [] {
        return fit_pair(pair({1, 0, 1, 0}), {0, gap}, {0, 1});
      },
      {"row 1", "`pseudo-count`"}));
}

TEST(Fit, CountsTheStepsOfEachSeries) {
  const Model chain =
      parse(R"json({"variables": [{"name": "X", "states": ["a", "b"], "parents": ["prev(X)"],
      "table": [0.5, 0.5, 0.5, 0.5], "initial": {"table": [0.5, 0.5]}}]})json");
  const std::vector<State> steps{0, 0, 0, 1, 1, 0, 0, 1};
  const std::vector<std::size_t> series{7, 7, 7, 7, 2, 2, 5, 5};
  const Model two =
      fit(chain, std::vector<Observations>{{"X", steps}}, {.series = series}).model.unroll(2);
  EXPECT_THAT(two.variables()[0].table, Pointwise(DoubleNear(1e-3), {2.0 / 3, 1.0 / 3}));
  EXPECT_THAT(two.variables()[1].table, Pointwise(DoubleNear(1e-3), {0.5, 0.5, 1.0, 0.0}));
}

TEST(Fit, LearnsANoisyOr) {
  // The leak fires in 1 of 5 rows, and with the cause 3 of 5 do, so the cause's strength is a half.
  for (const double start : {0.9, 1e-7}) {
    const Model gate = ModelBuilder()
                           .variable("A", {"on", "off"}, {}, {0.5, 0.5})
                           .noisy_max("B", {"on", "off"}, "off", {{"A", "on", {start}}}, {0.5})
                           .build();
    const Model fitted =
        fit_pair(gate, {0, 0, 0, 0, 0, 1, 1, 1, 1, 1}, {0, 0, 0, 1, 1, 0, 1, 1, 1, 1}).model;
    const NoisyMax learned = fitted.variables()[1].noisy_max.value_or(NoisyMax());
    EXPECT_NEAR(learned.leak.at(0), 0.2, 3e-3);
    EXPECT_NEAR(learned.causes.at(0).at(0), 0.5, 3e-3);
  }
}

TEST(Fit, GivesTheStandardErrorsOfANormal) {
  const Model normal = parse(R"json({"parameters": {"mu": 0, "sigma": 1},
      "variables": [{"name": "x", "distribution": "normal(mu, sigma)"}]})json");
  const std::vector<double> x{97, 99, 101, 103};
  EXPECT_THAT(fit(normal, std::vector<Observations>{{"x", {}, x}}).standard_errors,
              Pointwise(DoubleNear(1e-2), {std::sqrt(5.0 / 4), std::sqrt(5.0 / 8)}));
}

}  // namespace
}  // namespace posteriori::test
