#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "helpers/numbers.hpp"

namespace posteriori::test {
namespace {

using Doubles = std::vector<double>;

FitAnswer fit_columns(const Model& model,
                      const std::vector<std::pair<std::string, Doubles>>& columns) {
  std::vector<Observations> data;
  data.reserve(columns.size());
  for (const auto& [name, values] : columns) data.push_back({.variable = name, .values = values});
  return fit(model, data, {}, {.precision = 1e-9, .seed = 1});
}

double fitted(const FitAnswer& answer, std::size_t parameter) {
  return answer.model.parameters()[parameter].value;
}

TEST(FitParameters, HaveErrorsFromTheCurvatureWhereEveryRowIsMet) {
  const Model model = numbers({"t ~ bernoulli(0.5)", "k ~ binomial(200, logistic(a + b*t))"})
                          .parameter("a", 0)
                          .parameter("b", 0)
                          .build();
  const FitAnswer answer = fit_columns(model, {{"t", {0, 1}}, {"k", {30, 55}}});
  EXPECT_NEAR(answer.standard_errors[1], std::sqrt(1.0 / 30 + 1.0 / 170 + 1.0 / 55 + 1.0 / 145),
              1e-5);
  EXPECT_THAT(answer.warnings, testing::IsEmpty());
}

TEST(FitParameters, HaveErrorsWhateverTheOriginOfAColumn) {
  const Model model = numbers({"x ~ uniform(0, 3e9)", "y ~ normal(a + b*x, 1)"})
                          .parameter("a", 0)
                          .parameter("b", 0)
                          .build();
  for (const double origin : {0.0, 2020.0, 1e6}) {
    const FitAnswer answer =
        fit_columns(model, {{"x", {origin + 1, origin + 2, origin + 3}}, {"y", {1, 3, 2}}});
    EXPECT_NEAR(answer.standard_errors[1], std::sqrt(0.5), 1e-3) << origin;
  }
}

TEST(FitParameters, HaveNoErrorAlongARidge) {
  const Model model = numbers({"y ~ normal(a * b, s)"})
                          .parameter("a", 1)
                          .parameter("b", 1)
                          .parameter("s", 1)
                          .build();
  const FitAnswer answer = fit_columns(model, {{"y", {1, 2, 3, 6}}});
  EXPECT_TRUE(std::isnan(answer.standard_errors[0]));
  EXPECT_NEAR(answer.standard_errors[2], std::sqrt(3.5 / 8), 1e-3);
}

TEST(FitParameters, IncludeAChangePoint) {
  const Model model = numbers({"x ~ uniform(0, 100)", "y ~ normal(if(x < tau, a, b), 1)"})
                          .parameter("tau", 1.5)
                          .parameter("a", 1)
                          .parameter("b", 4)
                          .build();
  const FitAnswer answer =
      fit_columns(model, {{"x", {1, 2, 3, 4, 5, 6}}, {"y", {0, 1, 0, 1, 5, 6}}});
  EXPECT_NEAR(fitted(answer, 0), 4.5, 0.2);
  EXPECT_NEAR(fitted(answer, 2), 5.5, 1e-4);
  EXPECT_EQ(answer.status, Status::approximate);
}

TEST(FitParameters, UseAComputedColumnOrSayWhyNot) {
  const Model censored = numbers({"t ~ exponential(r)", "alive = t > 4"}).parameter("r", 1).build();
  const Doubles times{1, 2, 3, NAN, NAN};
  const Doubles alive{0, 0, 0, 1, 1};
  const std::vector<Observations> data{{.variable = "t", .values = times},
                                       {.variable = "alive", .values = alive}};
  EXPECT_NEAR(fitted(fit(censored, data, {}, {.seed = 1}), 0), 3.0 / 14, 0.015);
  const Model squared = numbers({"t ~ exponential(r)", "alive = t * t"}).parameter("r", 1).build();
  EXPECT_EQ(fit(squared, data).status, Status::unreliable);
}

TEST(FitParameters, SumOverLinearGaussianGapsExactly) {
  // x is never seen, so y and z have a variance of v^2 + 1 and a covariance of v^2.
  const Model model = numbers({"x ~ normal(m, v)", "y ~ normal(x, 1)", "z ~ normal(x, 1)"})
                          .parameter("m", 0)
                          .parameter("v", 1)
                          .build();
  const FitAnswer answer = fit_columns(model, {{"y", {0, 3, 7, 2}}, {"z", {0, 5, 9, 6}}});
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(fitted(answer, 0), 4, 1e-4);
  EXPECT_NEAR(fitted(answer, 1), std::sqrt(7.5), 1e-4);
  EXPECT_NEAR(answer.standard_errors[0], std::sqrt(8.0 / 4), 1e-3);
}

TEST(FitParameters, OfAHiddenSeriesMaximiseTheKalmanFiltersLikelihood) {
  const Model model = parse(R"j({"parameters": {"q": 1, "r": 1}, "variables": [
      {"name": "x", "distribution": "normal(prev(x), q)", "initial": {"distribution": "normal(0, 3)"}},
      {"name": "y", "distribution": "normal(x, r)"}]})j");
  Doubles readings(40);
  for (std::size_t i = 0; i < readings.size(); ++i)
    readings[i] = i % 7 == 3 ? NAN
                             : 3 * std::sin(0.3 * static_cast<double>(i)) +
                                   std::sin(static_cast<double>(i * i));
  const std::vector<Observations> data{{.variable = "y", .values = readings}};
  const FitAnswer answer = fit(model, data);
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(answer.log_likelihood.value, filter(answer.model, data).log_evidence.value, 1e-8);
  for (const Parameter& own : answer.model.parameters()) {
    for (const double factor : {0.97, 1.03})
      EXPECT_LT(filter(answer.model.with_parameters({{own.name, own.value * factor}}), data)
                    .log_evidence.value,
                answer.log_likelihood.value);
  }
}

}  // namespace
}  // namespace posteriori::test
