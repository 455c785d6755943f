#include <gtest/gtest.h>

#include <cmath>
#include <posteriori/posteriori.hpp>
#include <thread>

#include "helpers/random_query.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

void assert_marginals(const Model& model, const Query& asked, const Answer& answer) {
  const Truth truth(model, asked);
  RC_ASSERT(std::abs(answer.log_evidence->value - std::log(truth.total())) < 1e-9);
  for (const Marginal& marginal : answer.marginals) {
    const std::vector<double> weights = truth.weights({marginal.variable});
    for (std::size_t state = 0; state < weights.size(); ++state) {
      RC_ASSERT(std::abs(marginal.p[state].value - weights[state] / truth.total()) < 1e-9);
    }
  }
}

TEST(Compiled, AgreesWithEnumerationOverARunOfQuestions) {
  check_property("one tree, many questions", [] {
    const Model model = any_model();
    if (Truth(model, {}).total() == 0) return;
    const CompiledModel compiled(model);
    std::vector<std::string> all;
    for (const Variable& variable : model.variables()) all.push_back(variable.name);
    for (int round = 0; round < 6; ++round) {
      Query asked = any_query(model);
      asked.joint = false;
      if (round > 0) asked.do_.clear();
      const std::vector<double> weights = Truth(model, asked).weights(all);
      const double best = *std::max_element(weights.begin(), weights.end());
      if (best == 0) {
        RC_ASSERT_THROWS_AS((void)compiled.query(asked), EvidenceError);
        continue;
      }
      assert_marginals(model, asked, compiled.query(asked));
      asked.targets.clear();
      const MapAnswer mode = compiled.map(asked);
      RC_ASSERT(std::abs(mode.log_weight - std::log(best)) < 1e-9);
      asked.evidence.insert(asked.evidence.end(), mode.assignment.begin(), mode.assignment.end());
      RC_ASSERT(std::abs(Truth(model, asked).total() / best - 1) < 1e-9);
    }
  });
}

Model many_sensors(std::size_t count) {
  ModelBuilder builder;
  builder.variable("Fault", {"yes", "no"}, {}, {0.5, 0.5});
  for (std::size_t i = 0; i < count; ++i) {
    builder.variable("s" + std::to_string(i), {"on", "off"}, {"Fault"},
                     {1 - 1e-9, 1e-9, 1e-9, 1 - 1e-9});
  }
  return builder.build();
}

TEST(Compiled, AScenarioSurvivesFindingsThatUnderflowAndThenCancel) {
  Scenario found{CompiledModel(many_sensors(200))};
  for (std::size_t i = 1; i <= 200; ++i) found.observe(i, i <= 100 ? 0 : 1);
  EXPECT_NEAR(found.marginal(0)[0], 0.5, 1e-9);
  EXPECT_NEAR(found.log_evidence(), 100 * std::log(1e-9 * (1 - 1e-9)), 1e-6);
  found.retract(200);
  EXPECT_NEAR(found.marginals()[1], 1e-9, 1e-15);
  std::vector<State> best(201, 1);
  found.most_probable(best);
  EXPECT_EQ(best[0] + best[200], 0);
  found.clear();
  found.weigh(0, std::array{3e300, 1e300});
  EXPECT_NEAR(found.marginal(0)[0], 0.75, 1e-12);
  EXPECT_TRUE(refuses([&] { found.observe(0, 2); }, {"Fault", "2 states"}));
  EXPECT_TRUE(refuses([&] { found.retract(201); }, {"201 variables"}));
}

/// Two causes of many states make tables that are worth pruning. Each sensor is on only if they
/// are equal, but for the `noise`.
Model sensors_of_equality(double noise) {
  constexpr std::size_t count = 24;
  std::vector<std::string> states;
  std::vector<double> table;
  for (std::size_t i = 0; i < count; ++i) states.push_back("c" + std::to_string(i));
  for (std::size_t row = 0; row < count * count; ++row) {
    const double on = row / count == row % count ? 1 : noise;
    table.insert(table.end(), {on, 1 - on});
  }
  ModelBuilder builder;
  for (const char* cause : {"a", "b"})
    builder.variable(cause, states, {}, std::vector(count, 1.0 / count));
  for (const char* sensor : {"s", "t", "u"})
    builder.variable(sensor, {"on", "off"}, {"a", "b"}, table);
  return builder.build();
}

TEST(Compiled, ALargeTreeAgreesWithEnumeration) {
  const Model model = sensors_of_equality(0);
  const CompiledModel compiled(model);
  const auto agrees = [&] {
    Query asked = any_query(model);
    asked.joint = false;
    asked.do_.clear();
    if (Truth(model, asked).total() == 0) {
      RC_ASSERT_THROWS_AS((void)compiled.query(asked), EvidenceError);
      return;
    }
    const Answer answer = compiled.query(asked);
    RC_ASSERT(answer.explanation.empty());
    assert_marginals(model, asked, answer);
  };
  check_property("pruned questions", agrees, 15);
}

TEST(Compiled, ALargeTreeTellsAnUnderflowFromAZero) {
  const CompiledModel compiled(sensors_of_equality(1e-60));
  const Answer answer = compiled.query({.targets = {"u"},
                                        .evidence = {{"a", "c0"}, {"b", "c1"}},
                                        .likelihood = {{"s", {1e-300, 0}}, {"t", {1e-300, 0}}}});
  EXPECT_NEAR(answer.log_evidence->value, -720 * std::log(10) - std::log(24 * 24), 1e-9);
  EXPECT_NEAR(answer.probability("u", "on") / 1e-60, 1, 1e-9);
}

TEST(Compiled, ThreadsShareOneModel) {
  const CompiledModel compiled(many_sensors(3));
  const auto ask = [&](const char* reading, double expected) {
    for (int i = 0; i < 500; ++i) {
      const Answer answer = compiled.query(
          {.targets = {"Fault"}, .evidence = {{"s" + std::to_string(i % 3), reading}}});
      EXPECT_NEAR(answer.probability("Fault", "yes"), expected, 1e-8);
    }
  };
  const std::jthread other(ask, "on", 1);
  ask("off", 0);
}

TEST(Compiled, FallsBackAndSaysSoWhenNoTreeFits) {
  const CompiledModel compiled(many_sensors(50), {.memory = 100});
  ASSERT_FALSE(compiled.has_tree());
  EXPECT_EQ(compiled.warnings().front().code, "no-tree");
  EXPECT_NEAR(compiled.query({.targets = {"s1"}}).probability("s1", "on"), 0.5, 1e-12);
  EXPECT_TRUE(refuses<LimitError>([&] { return Scenario(compiled); }, {"memory"}));
}

}  // namespace
}  // namespace posteriori::test
