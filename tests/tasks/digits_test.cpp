// Answers that must not depend on the origin or the units of a number.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

Model three_dice(const std::string& sum) {
  ModelBuilder builder;
  for (const char* name : {"a", "b", "c"})
    builder.variable(name, {"0", "1", "2", "3"}, {}, {0.25, 0.25, 0.25, 0.25});
  return builder.value("s", sum).build();
}

double evidence_of(const Model& model, const std::vector<Finding>& evidence) {
  return std::exp(query(model, {.evidence = evidence}).log_evidence.value().value);
}

TEST(Digits, AnObservedSumIsMetWhateverItsOrigin) {
  // a + 2b = 3c in six ways, and a + b + c = 3 in ten.
  EXPECT_NEAR(evidence_of(three_dice("0.1*a + 0.2*b - 0.3*c"), {{"s", 0.0}}), 6.0 / 64, 1e-14);
  EXPECT_NEAR(evidence_of(three_dice("1700000000 + a + b + c"), {{"s", 1700000003.0}}), 10.0 / 64,
              1e-14);
  EXPECT_NEAR(evidence_of(three_dice("1e-30 * (a + b + c)"), {{"s", 3e-30}}), 10.0 / 64, 1e-14);
  EXPECT_NEAR(evidence_of(three_dice("(a + b + c) / 9"), {{"s", 0.3333333333}}), 10.0 / 64, 1e-14);
}

TEST(Digits, DensitiesOfVastCountsKeepThem) {
  const auto chance = [](const std::string& distribution, double value) {
    return evidence_of(numbers({"k ~ " + distribution}).build(), {{"k", value}});
  };
  EXPECT_NEAR(chance("binomial(1e15, 3e-15)", 2), 4.5 * std::exp(-3), 1e-12);
  EXPECT_NEAR(chance("binomial(1e14, 0.5)", 5e13) * std::sqrt(std::numbers::pi * 5e13), 1, 1e-9);
  EXPECT_NEAR(chance("poisson(1e14)", 1e14) * std::sqrt(2 * std::numbers::pi * 1e14), 1, 1e-9);
  EXPECT_NEAR(chance("bernoulli(1 - exp(-50))", 0) / std::exp(-50), 1, 1e-12);
}

TEST(Digits, AFilterKnowsAConservedTotal) {
  const Model model = parse(R"j({"variables": [
      {"name": "flow", "distribution": "normal(0.3*prev(a), 0.7)", "initial": {"distribution": "normal(0, 1)"}},
      {"name": "a", "value": "prev(a) - flow", "initial": {"distribution": "normal(10, 3)"}},
      {"name": "b", "value": "prev(b) + flow", "initial": {"value": "5 + flow"}},
      {"name": "total", "value": "a + b"}]})j");
  Filter filter(model, {"total"});
  EXPECT_EQ(filter.step({{"total", 14.0}}).status, Status::exact);
  EXPECT_TRUE(refuses([&] { return filter.step({{"total", 14.0}}); }, {"'total' is fixed"}));
}

TEST(Digits, AChainOfRareMovesHasItsBurnIn) {
  const auto analyse = [](const std::string& rows) {
    return chain(
        parse(R"j({"variables": [{"name": "S", "states": ["a", "b"], "parents": ["prev(S)"],
        "initial": {"table": [1, 0]}, "table": )j" +
              rows + "}]}"),
        {});
  };
  const ChainAnswer slow = analyse("[[0.9999999999999, 1e-13], [9e-13, 0.9999999999991]]");
  EXPECT_NEAR(static_cast<double>(slow.burn_in.value()) / (std::log(100) * 1e12), 1, 1e-3);
  EXPECT_EQ(analyse("[[1, 1e-17], [1e-17, 1]]").status, Status::unreliable);
}

TEST(ComputedFindings, MayHaveAMassOrADensity) {
  const Model model = numbers({"big ~ bernoulli(0.5)", "size ~ exponential(if(big, 0.1, 1))",
                               "paid = max(size - 2, 0)"})
                          .build();
  const auto expect_odds = [&](double paid, double odds) {
    const Answer answer =
        query(model, {.targets = {"big"}, .evidence = {{"paid", paid}}}, {.seed = 1});
    expect_trusted(answer, answer.distribution("big").mean, odds / (1 + odds));
  };
  expect_odds(0, -std::expm1(-0.2) / -std::expm1(-2));
  expect_odds(1, 0.1 * std::exp(-0.3) / std::exp(-3));
}

TEST(ComputedFindings, MayHaveADiscreteCoefficient) {
  const Model model =
      numbers({"k ~ binomial(2, 0.5)", "x ~ exponential(1)", "total = k * x"}).build();
  const Answer answer = query(model, {.targets = {"k"}, .evidence = {{"total", 3.0}}}, {.seed = 1});
  const double one = 0.5 * std::exp(-3);
  const double two = 0.25 * std::exp(-1.5) / 2;
  expect_trusted(answer, answer.distribution("k").mean, (one + 2 * two) / (one + two));
  const Answer zero = query(model, {.targets = {"x"}, .evidence = {{"total", 0.0}}}, {.seed = 1});
  expect_trusted(zero, zero.log_evidence.value(), std::log(0.25));
}

TEST(ComputedFindings, ALongSumOfNormalsFitsALittleMemory) {
  std::vector<std::string> lines;
  std::string sum = "0";
  for (int i = 0; i < 600; ++i) {
    lines.push_back("x" + std::to_string(i) + " ~ normal(0, 1)");
    sum += " + x" + std::to_string(i);
  }
  lines.push_back("s = " + sum);
  const Answer answer = query(numbers(lines).build(), {.evidence = {{"s", 60.0}}},
                              {.method = "exact", .memory = 1U << 20U});
  EXPECT_NEAR(answer.distribution("x7").mean.value, 0.1, 1e-12);
  EXPECT_NEAR(answer.distribution("x599").sd, std::sqrt(599.0 / 600), 1e-12);
}

}  // namespace
}  // namespace posteriori::test
