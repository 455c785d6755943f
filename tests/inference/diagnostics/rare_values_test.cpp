#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "helpers/numbers.hpp"

namespace posteriori::test {
namespace {

const std::vector<std::string> fail_or_hold{"fails", "holds"};

/// Each layer can fail only once the one before has. Other variables add noise to the loss.
ModelBuilder layers_of_protection(int layers, double chance, int bystanders) {
  ModelBuilder builder;
  builder.variable("L0", fail_or_hold, {}, {chance, 1 - chance});
  for (int i = 1; i < layers; ++i)
    builder.variable("L" + std::to_string(i), fail_or_hold, {"L" + std::to_string(i - 1)},
                     {chance, 1 - chance, 0, 1});
  std::string noise = "0";
  for (int i = 0; i < bystanders; ++i) {
    builder.variable("B" + std::to_string(i), fail_or_hold, {}, {0.1, 0.9});
    noise += " + (B" + std::to_string(i) + " == 'fails')";
  }
  builder.distribution("Loss", "gamma(if(L" + std::to_string(layers - 1) +
                                   " == 'fails', 1e16, 100) + " + noise + ", 1)");
  return builder;
}

TEST(RareValues, AreFoundWhereManyFailuresCarryThemTogether) {
  for (const int bystanders : {0, 40}) {
    const Answer answer = query(layers_of_protection(14, 0.1, bystanders).build(),
                                {.targets = {"Loss"}}, {.seed = 1});
    expect_trusted(answer, answer.distribution("Loss").mean, 200 + 0.1 * bystanders);
  }
}

TEST(RareValues, AreSummedExactlyOverManyCutSets) {
  constexpr int sets = 30;
  ModelBuilder builder;
  std::vector<Cause> cuts;
  for (int c = 0; c < sets; ++c) {
    std::vector<Cause> parts;
    for (int i = 0; i < 7; ++i) {
      parts.push_back({"E" + std::to_string(7 * c + i), "holds", {1}});
      builder.variable(parts.back().variable, fail_or_hold, {}, {0.06, 0.94});
    }
    cuts.push_back({"C" + std::to_string(c), "fails", {1}});
    builder.noisy_max(cuts.back().variable, fail_or_hold, "fails", parts);
  }
  builder.noisy_max("Top", fail_or_hold, "holds", cuts)
      .variable("Alarm", fail_or_hold, {"Top"}, {0.8, 0.2, 0.4, 0.6})
      .distribution("Loss", "gamma(if(Top == 'fails', 1e10, 100), 1)");
  const Answer answer = query(
      builder.build(), {.targets = {"Loss", "E0"}, .evidence = {{"Alarm", "fails"}}}, {.seed = 1});
  expect_trusted(answer, answer.distribution("Loss").mean, 100 + 2e10 * sets * std::pow(0.06, 7));
  EXPECT_NEAR(answer.marginals[1].p[0].value, 0.06, 1e-6);
  EXPECT_NEAR(answer.log_evidence.value_or(Estimate{}).value, std::log(0.4), 0.01);
}

TEST(RareValues, MakeAnAnswerUnreliableWhereNoSearchReachesThem) {
  std::vector<std::string> lines{"z ~ gamma(100, 1)"};
  std::string all = "z > 0";
  for (int i = 0; i < 12; ++i) {
    lines.push_back("u" + std::to_string(i) + " ~ uniform(0, 1)");
    all += " and u" + std::to_string(i) + " < 0.1";
  }
  lines.push_back("Loss = z + 1e14 * (" + all + ")");
  const Answer answer = query(numbers(lines).build(), {.targets = {"Loss"}}, {.seed = 1});
  EXPECT_THAT(answer.warnings, has_code("unseen-tail"));
}

TEST(RareValues, AreFoundInArrays) {
  ModelBuilder builder;
  builder.distribution("b[1]", "bernoulli(0.1)")
      .distribution("b[i]", "bernoulli(0.1 * b[i - 1])")
      .repeat("i", "2", "7")
      .distribution("Loss", "gamma(100 + 1e9 * b[7], 1)");
  const Answer answer = query(builder.build(), {.targets = {"Loss"}}, {.seed = 1});
  expect_trusted(answer, answer.distribution("Loss").mean, 200);
}

TEST(RareValues, MakeAPlainSamplerUnreliable) {
  const Answer answer = query(layers_of_protection(14, 0.1, 0).build(), {.targets = {"Loss"}},
                              {.method = "forward", .samples = 100'000, .seed = 1});
  EXPECT_THAT(answer.warnings, has_code("unseen-tail"));
}

TEST(RareValues, AreFoundBeyondASumOfNormals) {
  std::vector<std::string> lines;
  std::string sum = "0";
  for (int i = 0; i < 25; ++i) {
    lines.push_back("x" + std::to_string(i) + " ~ normal(0, 1)");
    sum += " + x" + std::to_string(i);
  }
  lines.push_back("Loss = x0 + 1e10 * (" + sum + " > 30)");
  const Answer answer = query(numbers(lines).build(), {.targets = {"Loss"}}, {.seed = 1});
  expect_trusted(answer, answer.distribution("Loss").mean,
                 1e10 * std::erfc(6 / std::numbers::sqrt2) / 2);
}

TEST(RareValues, CountInTheDeviation) {
  const Model model =
      numbers({"spill ~ bernoulli(1e-6)", "x ~ gamma(100, if(spill, 0.02, 1))"}).build();
  const Answer answer = query(model, {.targets = {"x"}}, {.seed = 1});
  expect_trusted(answer, answer.distribution("x").sd_estimate,
                 std::sqrt(100 + 1e-6 * (250'000 + 4900.0 * 4900)));
}

TEST(RareValues, CountInAGradient) {
  const Model model = numbers({"x ~ normal(m, 1)"}).parameter("m", 0).build();
  const GradientAnswer answer =
      gradient(model, {.expect = {"x^2 + x + 1e8 * max(x - 4.8, 0)"}}, {}, {.seed = 1});
  expect_trusted(answer, answer.by("m").slopes.front(),
                 1 + 1e8 * std::erfc(4.8 / std::numbers::sqrt2) / 2);
}

TEST(RareValues, MakeAFiltersStepUnreliable) {
  const auto last_step = [](const std::string& later, const std::string& loss) {
    const Model model = parse(R"j({"variables": [{"name": "x", "distribution": ")j" + later + R"j(",
        "initial": {"distribution": "uniform(-1, 1)"}}, {"name": "loss", "value": ")j" +
                              loss + R"j("},
        {"name": "y", "distribution": "laplace(x, 1)"}]})j");
    Filter filter(model, {"y"}, {"loss"}, {.seed = 1});
    EXPECT_EQ(filter.step({{"y", 0.0}}).status, Status::estimated);
    return filter.step({}).status;
  };
  EXPECT_EQ(last_step("normal(prev(x), 1)", "x"), Status::estimated);
  EXPECT_EQ(last_step("cauchy(prev(x), 0.1)", "x"), Status::unreliable);
  EXPECT_EQ(last_step("normal(prev(x), 1)", "x + 1e12 * max(x - 7, 0)"), Status::unreliable);
}

TEST(FarModes, AreFoundBesideThousandsOfReadings) {
  ModelBuilder builder = numbers({"x ~ normal(0, 1)", "m ~ normal(0, 1)"});
  Query asked{.targets = {"x"}};
  for (int i = 0; i < 2500; ++i) {
    const bool is_of_x = i < 12;
    builder.distribution("y" + std::to_string(i),
                         is_of_x ? "student_t(4, x + 7, 0.05)" : "normal(m, 1)");
    asked.evidence.emplace_back("y" + std::to_string(i), is_of_x ? 27 : std::sin(i));
  }
  const Answer answer = query(builder.build(), asked, {.seed = 1});
  EXPECT_EQ(answer.status, Status::estimated);
  EXPECT_NEAR(answer.distribution("x").mean.value, 19.9965, 0.002);  // By quadrature.
}

}  // namespace
}  // namespace posteriori::test
