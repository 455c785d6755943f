#include <gmock/gmock.h>

#include <cmath>

#include "helpers/example.hpp"
#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

using testing::ElementsAre;

/// Each entry is a child, and then its parents, as single letters. The tables are arbitrary.
Model causal_graph(std::initializer_list<std::string> families) {
  ModelBuilder builder;
  double p = 0.3;
  for (const std::string& family : families) {
    std::vector<std::string> parents;
    for (const char parent : family.substr(1)) parents.emplace_back(1, parent);
    std::vector<double> table;
    while (table.size() < 2U << parents.size()) {
      p = 0.05 + std::fmod(7 * p, 0.9);
      table.insert(table.end(), {p, 1 - p});
    }
    builder.variable(family.substr(0, 1), {"yes", "no"}, parents, table);
  }
  return builder.build();
}

EffectAnswer effect_of_x(const Model& model, std::vector<std::string> hidden) {
  return effect(model, {.targets = {"X", "Y"}}, {std::move(hidden)});
}

TEST(Effect, IsIdentifiableInTheTextbookGraphs) {
  EXPECT_TRUE(effect_of_x(causal_graph({"U", "XU", "MX", "YMU"}), {"U"}).identifiable);
  EXPECT_TRUE(
      effect_of_x(causal_graph({"U", "V", "WUV", "ZW", "XZU", "YXV"}), {"U", "V"}).identifiable);
  EXPECT_FALSE(effect_of_x(causal_graph({"U", "Z", "XZU", "YXU"}), {"U"}).identifiable);
  EXPECT_FALSE(effect_of_x(causal_graph({"U", "XU", "MXU", "YM"}), {"U"}).identifiable);
  // To condition on a collider opens a door that nothing can close.
  const Model m_bias = causal_graph({"U", "V", "ZUV", "XU", "YXV"});
  EXPECT_THAT(effect_of_x(m_bias, {"U", "V"}).adjustment, testing::Optional(testing::IsEmpty()));
  EXPECT_FALSE(effect(m_bias, {.targets = {"X", "Y"}, .evidence = {{"Z", "yes"}}}, {{"U", "V"}})
                   .identifiable);
}

TEST(Effect, AdjustsForASmallestVisibleSet) {
  const Model model = causal_graph({"Z", "AZ", "BZ", "XAB", "YXZ"});
  EXPECT_THAT(effect_of_x(model, {}).adjustment, testing::Optional(ElementsAre("Z")));
  const EffectAnswer answer = effect_of_x(model, {"Z"});
  EXPECT_THAT(answer.adjustment, testing::Optional(ElementsAre("A", "B")));
  const std::vector<double>& z = model.variables()[0].table;
  const std::vector<double>& y = model.variables()[4].table;
  EXPECT_NEAR(answer.arms[0].do_.p[0].value, z[0] * y[0] + z[1] * y[2], 1e-12);
}

TEST(Effect, OfAFittedHiddenConfounderIsOnlyBounded) {
  const std::vector<State> x{0, 0, 0, 1, 1};
  const std::vector<State> y{0, 0, 1, 0, 1};
  const Model model =
      fit(causal_graph({"U", "XU", "YXU"}), std::vector<Observations>{{"X", x}, {"Y", y}}).model;
  EXPECT_EQ(query(model, {.targets = {"Y"}, .do_ = {{"X", "yes"}}}).status, Status::unreliable);
  const ProbabilityBounds bounds = effect_of_x(model, {}).arms[0].bounds.at(0);
  EXPECT_NEAR(bounds.low, 0.4, 0.01);
  EXPECT_NEAR(bounds.high, 0.8, 0.01);
}

TEST(Effect, IsNotSettledByAColumnThatIsAllGaps) {
  const std::vector<State> u(5, unobserved);
  const std::vector<State> x{0, 0, 0, 1, 1};
  const std::vector<State> y{0, 0, 1, 0, 1};
  const std::vector<Observations> data{{"U", u}, {"X", x}, {"Y", y}};
  EXPECT_FALSE(effect_of_x(fit(causal_graph({"U", "XU", "YXU"}), data).model, {}).identifiable);
}

TEST(Effect, IsCheckedForEachRowAndForAGradient) {
  // Only the finding on the collider Z opens a path through the hidden causes.
  const std::vector<State> cells{0, 1};
  const std::vector<Observations> seen{{"Z", cells}, {"X", cells}, {"Y", cells}};
  const Model model =
      fit(causal_graph({"U", "V", "ZUV", "XU", "YXV"}), seen, {.pseudo_count = 1}).model;
  const std::vector<State> z{unobserved, 0};
  const std::vector<Observations> rows{{"Z", z}};
  EXPECT_THAT(predict(model, rows, {.targets = {"Y"}, .do_ = {{"X", "yes"}}}).statuses,
              testing::ElementsAre(RowStatus::exact, RowStatus::unreliable));
  Query asked{.do_ = {{"X", "yes"}}, .expect = {"Y == 'yes'"}};
  EXPECT_EQ(gradient(model, asked, {"Y"}).status, Status::exact);
  asked.evidence = {{"Z", "yes"}};
  EXPECT_EQ(gradient(model, asked, {"Y"}).status, Status::unreliable);
}

TEST(Counterfactual, KeepsTheNoiseOfEachCause) {
  const Model model = ModelBuilder()
                          .variable("Flu", {"yes", "no"}, {}, {0.5, 0.5})
                          .noisy_max("Cough", {"yes", "no"}, "no", {{"Flu", "yes", {0.6}}}, {0.1})
                          .build();
  const Answer answer =
      query(model, {.evidence = {{"Flu", "yes"}, {"Cough", "yes"}}, .had = {{"Flu", "no"}}});
  EXPECT_NEAR(answer.probability("Cough", "yes"), 0.1 / (1 - 0.9 * 0.4), 1e-12);
}

TEST(Counterfactual, KeepsTheStandardScoreOfANumber) {
  const Model model = numbers({"x ~ normal(0, 1)", "y ~ normal(2 * x, 3)"}).build();
  const Answer answer =
      query(model, {.evidence = {{"x", 1}, {"y", 7}}, .expect = {"y + x"}, .had = {{"x", 4}}});
  EXPECT_NEAR(answer.expectations[0].value, 17, 1e-9);
}

TEST(Counterfactual, IsRefusedWhereATableLeavesItOpen) {
  const Model model = causal_graph({"X", "YX"});
  EXPECT_NEAR(
      query(model, {.evidence = {{"X", "no"}}, .had = {{"X", "yes"}}}).probability("Y", "yes"),
      model.variables()[1].table[0], 1e-12);
  EXPECT_TRUE(refuses(
      [&] {
        return query(model, {.evidence = {{"Y", "no"}}, .had = {{"X", "yes"}}});
      },
      {"'Y'"}));
}

TEST(Jeffrey, MeetsSeveralPosteriorsTogether) {
  const Model model = causal_graph({"A", "BA", "CB"});
  const Answer answer = query(model, {.fix = {{"A", {0.2, 0.8}}, {"B", {0.9, 0.1}}}});
  EXPECT_NEAR(answer.probability("A", "yes"), 0.2, 1e-9);
  const std::vector<double>& c = model.variables()[2].table;
  EXPECT_NEAR(answer.probability("C", "yes"), 0.9 * c[0] + 0.1 * c[2], 1e-9);
  EXPECT_THROW(
      static_cast<void>(query(model, {.evidence = {{"A", "no"}}, .fix = {{"A", {0.2, 0.8}}}})),
      EvidenceError);
}

TEST(TopStates, AreThoseOfTheJointTableInOrder) {
  const Model model = causal_graph({"A", "BA", "CAB", "DC", "EBD"});
  for (const std::vector<std::string>& targets : {std::vector<std::string>{}, {"A", "C", "D"}}) {
    std::vector<Estimate> joint =
        query(model, {.targets = targets, .evidence = {{"E", "no"}}, .joint = true})
            .joint.value_or(Joint())
            .p;
    std::ranges::sort(joint, std::greater(), &Estimate::value);
    const MapAnswer answer = map(model, {.targets = targets, .evidence = {{"E", "no"}}, .top = 20});
    ASSERT_EQ(answer.top.size(), joint.size());
    for (std::size_t i = 0; i < joint.size(); ++i)
      EXPECT_NEAR(answer.top[i].p.value_or(0), joint[i].value, 1e-12);
  }
}

TEST(TopStates, FollowOnePolicy) {
  const Model model = ModelBuilder()
                          .variable("Rain", {"yes", "no"}, {}, {0.3, 0.7})
                          .decision("Coat", {"yes", "no"})
                          .utility("Joy", {"Rain", "Coat"}, {10, 0, 0, 10})
                          .build();
  const MapAnswer answer = map(model, {.targets = {"Rain", "Coat"}, .top = 4});
  ASSERT_EQ(answer.top.size(), 2U);
  EXPECT_NEAR(answer.top[1].log_weight, std::log(0.3), 1e-6);
  EXPECT_EQ(answer.top[1].assignment.at(1).value, "no");
}

const EntrySensitivity& entry_named(const SensitivityAnswer& answer, const std::string& name) {
  return answer.entries.at(std::ranges::find(answer.entries, name, &EntrySensitivity::name) -
                           answer.entries.begin());
}

TEST(Sensitivity, FollowsBayesRule) {
  const Model model = ModelBuilder()
                          .variable("Ill", {"yes", "no"}, {}, {0.1, 0.9})
                          .variable("Test", {"yes", "no"}, {"Ill"}, {0.8, 0.2, 0.2, 0.8})
                          .build();
  const SensitivityAnswer answer =
      sensitivity(model, {.targets = {"Ill"}, .evidence = {{"Test", "yes"}}, .positive = "yes"});
  const EntrySensitivity& prior = entry_named(answer, "P(Ill=yes)");
  EXPECT_NEAR(prior.high, 0.11 * 0.8 / (0.11 * 0.8 + 0.89 * 0.2), 1e-12);
  EXPECT_NEAR(prior.flip.value_or(0), 0.2, 1e-12);
}

TEST(Sensitivity, RefusesANameThatStandsForSeveralSteps) {
  const Model model = example("casino").unroll(3);
  const Query asked{.targets = {"Die"}, .positive = "loaded"};
  EXPECT_TRUE(refuses([&] { return sensitivity(model, asked); }, {"one target"}));
}

TEST(Sensitivity, FindsTheLowestUtilityWhereThePolicyFlips) {
  const Model model = ModelBuilder()
                          .variable("Rain", {"yes", "no"}, {}, {0.48, 0.52})
                          .decision("Coat", {"yes", "no"})
                          .utility("Joy", {"Rain", "Coat"}, {10, 0, 0, 10})
                          .build();
  const SensitivityAnswer answer = sensitivity(model, {});
  EXPECT_NEAR(entry_named(answer, "P(Rain=yes)").low, 5, 1e-9);
  EXPECT_NEAR(entry_named(answer, "P(Rain=yes)").flip.value_or(0), 0.5, 1e-9);
  EXPECT_NEAR(entry_named(answer, "U(Joy | Rain=yes, Coat=yes)").flip.value_or(0), 5.2 / 0.48,
              1e-6);
}

TEST(Diagnose, OffersOnlyWhatCanBeCheckedForItsCost) {
  const DiagnoseAnswer answer = diagnose(parse(R"j({"variables": [
      {"name": "A", "states": ["ok", "bad"], "table": [0.5, 0.5], "faults": ["bad"]},
      {"name": "B", "states": ["ok", "bad"], "table": [0.25, 0.75], "faults": ["bad"]},
      {"name": "Lamp", "states": ["on", "off"], "parents": ["A"], "table": [1, 0, 0, 1],
       "observable": true, "cost": 4}]})j"));
  EXPECT_EQ(answer.faults.at(0).variable, "B");
  ASSERT_EQ(answer.candidates.size(), 1U);
  EXPECT_NEAR(answer.candidates[0].gain.value / answer.candidates[0].cost, 0.25, 1e-12);
}

}  // namespace
}  // namespace posteriori::test
