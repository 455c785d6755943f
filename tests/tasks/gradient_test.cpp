#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>

#include "helpers/measurement.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

Model lawn(const std::vector<double>& wet = {0.7, 0.2, 0.1, 0, 0.4, 0.6}, double bias = 0.3) {
  return ModelBuilder()
      .parameter("bias", bias)
      .distribution("Rain", "categorical_logit(bias, 0)", {"yes", "no"})
      .variable("Wet", {"soaked", "damp", "dry"}, {"Rain"}, wet)
      .variable("Slip", {"yes", "no"}, {"Wet"}, {0.5, 0.5, 0.2, 0.8, 0.01, 0.99})
      .build();
}

const Query slipped{.evidence = {{"Slip", "yes"}}, .expect = {"3*(Rain == 'yes') + bias"}};

double mean_on(const Model& model) { return query(model, slipped).expectations.front().value; }

TEST(Expectations, AreExactOnTables) {
  const Answer answer = query(lawn(), slipped);
  EXPECT_EQ(answer.status, Status::exact);
  const double rain = std::exp(0.3) * (0.35 + 0.04 + 0.001);
  EXPECT_NEAR(answer.expectations.front().value, 3 * rain / (rain + 0.08 + 0.006) + 0.3, 1e-12);
}

TEST(Gradient, ExactDerivativesMatchFiniteDifferencesEvenAtAZero) {
  constexpr double step = 1e-7;
  const GradientAnswer answer = gradient(lawn(), slipped, {"Wet", "bias"});
  EXPECT_EQ(answer.status, Status::exact);
  const std::vector<double> table = lawn().variables()[1].table;
  for (std::size_t entry = 0; entry < table.size(); ++entry) {
    std::vector<double> moved = table;
    for (std::size_t i = 0; i < 3; ++i) moved[entry / 3 * 3 + i] *= 1 - step / (1 - table[entry]);
    moved[entry] = table[entry] + step;
    EXPECT_NEAR(answer.by("Wet").slopes[entry].value,
                (mean_on(lawn(moved)) - mean_on(lawn())) / step, 1e-4);
  }
  EXPECT_NEAR(answer.by("bias").slopes[0].value,
              (mean_on(lawn(table, 0.3 + step)) - mean_on(lawn())) / step, 1e-4);
}

TEST(Gradient, TheScoreFunctionAgreesWithTheExactDerivatives) {
  const Options options{.method = "score", .samples = 500'000, .seed = 1};
  const GradientAnswer exact = gradient(lawn(), slipped, {"Slip", "bias"});
  const GradientAnswer sampled = gradient(lawn(), slipped, {"Slip", "bias"}, options);
  for (const Derivative& by : exact.gradient) {
    for (std::size_t i = 0; i < by.slopes.size(); ++i) {
      const Estimate& slope = sampled.by(by.name).slopes[i];
      EXPECT_NEAR(slope.value, by.slopes[i].value, 4.5 * slope.se);
    }
  }
  EXPECT_TRUE(
      refuses<MethodError>([&] { return gradient(lawn(), slipped, {"Wet"}, options); }, {"zero"}));
}

TEST(Gradient, OfAPosteriorMeanIsThePriorsShare) {
  for (const char* method : {"pathwise", "score"}) {
    const GradientAnswer answer =
        gradient(measurement(), {.evidence = {{"y", 3.0}}, .expect = {"z"}}, {},
                 {.method = method, .samples = 200'000, .seed = 2});
    EXPECT_EQ(answer.status, Status::estimated);
    const Estimate& slope = answer.by("mu").slopes.front();
    EXPECT_NEAR(slope.value, 0.8, 4.5 * slope.se) << method;
  }
}

TEST(Gradient, ReachesACoefficientInAnObservedSum) {
  // The mean of x is 1 / (1 + m^2).
  const Model model = ModelBuilder()
                          .parameter("m", 1)
                          .distribution("x", "normal(0, 1)")
                          .distribution("y", "normal(0, 1)")
                          .value("sum", "x + m*y")
                          .build();
  const GradientAnswer answer = gradient(model, {.evidence = {{"sum", 1.0}}, .expect = {"x"}}, {},
                                         {.samples = 200'000, .seed = 1});
  EXPECT_NEAR(answer.by("m").slopes.front().value, -0.5, 0.02);
}

TEST(Gradient, NeverGoesPathwiseAcrossAStepNorByScoreAcrossAnEdge) {
  const Query step{.expect = {"z > 1"}};
  const GradientAnswer answer = gradient(measurement(), step, {}, {.seed = 3});
  EXPECT_EQ(answer.method, "score");
  EXPECT_NEAR(answer.by("mu").slopes[0].value, 0.39894, 4.5 * answer.by("mu").slopes[0].se);
  EXPECT_TRUE(refuses<MethodError>(
      [&] { return gradient(measurement(), step, {}, {.method = "pathwise"}); }, {"jumps"}));
  const Model edge =
      ModelBuilder().parameter("top", 2).distribution("u", "uniform(0, top)").build();
  EXPECT_TRUE(refuses<MethodError>(
      [&] { return gradient(edge, {.expect = {"u"}}, {}, {.method = "score"}); }, {"support"}));
}

}  // namespace
}  // namespace posteriori::test
