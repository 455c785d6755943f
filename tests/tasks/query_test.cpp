#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>
#include <string>

namespace posteriori {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Property;
using testing::Throws;
using testing::ThrowsMessage;

Model lawn() {
  return ModelBuilder()
      .variable("Rain", {"yes", "no"}, {}, {0.2, 0.8})
      .variable("Wet", {"yes", "no"}, {"Rain"}, {1, 0, 0.25, 0.75})
      .variable("Slippery", {"yes", "no"}, {"Wet"}, {0.5, 0.5, 0, 1})
      .build();
}

Model coin_field() {
  return ModelBuilder().variable("A", {"0", "1"}).factor({"A"}, {1, 3}).build();
}

/// Eight causes, and for each pair an effect that is seen with these chances if they agree or not.
std::pair<Model, Query> entangled(double if_equal, double if_different) {
  ModelBuilder builder;
  Query asked{.targets = {"0"}};
  for (int a = 0; a < 8; ++a) {
    builder.variable(std::to_string(a), {"off", "on"}, {}, {0.5, 0.5});
    for (int b = 0; b < a; ++b) {
      const std::string effect = std::to_string(a) + std::to_string(b);
      builder.variable(effect, {"seen", "unseen"}, {std::to_string(a), std::to_string(b)},
                       {if_equal, 1 - if_equal, if_different, 1 - if_different, if_different,
                        1 - if_different, if_equal, 1 - if_equal});
      asked.evidence.push_back({effect, "seen"});
    }
  }
  return {builder.build(), asked};
}

template <typename Kind = InputError>
void expect_refusal(const Model& model, const Query& asked, const Options& options,
                    const std::string& words) {
  EXPECT_THAT([&] { (void)query(model, asked, options); }, ThrowsMessage<Kind>(HasSubstr(words)));
}

TEST(Query, TellsSeeingFromDoing) {
  EXPECT_NEAR(query(lawn(), {.evidence = {{"wet", "YES"}}}).probability("Rain", "yes"), 0.5, 1e-12);
  EXPECT_NEAR(query(lawn(), {.do_ = {{"Wet", "yes"}}}).probability("Rain", "yes"), 0.2, 1e-12);
}

TEST(Query, RefusesWhatMakesNoSense) {
  expect_refusal(lawn(), {.targets = {"Rian"}}, {}, "Rain");
  expect_refusal(lawn(), {.evidence = {{"Wet", "yes"}, {"Wet", "no"}}}, {}, "two different");
  expect_refusal(lawn(), {.likelihood = {{"Wet", {1}}}}, {}, "needs 2 numbers");
  expect_refusal(lawn(), {.likelihood = {{"Wet", {1, -1}}}}, {}, "negative");
  expect_refusal(lawn(), {.likelihood = {{"Wet", {1, NAN}}}}, {}, "finite");
  expect_refusal(lawn(), {.likelihood = {{"Wet", {0, 0}}}}, {}, "zero for every state");
  expect_refusal(coin_field(), {.do_ = {{"A", "0"}}}, {}, "do()");
  expect_refusal(lawn(), {}, {.method = "gibs"}, "gibbs");
  expect_refusal<MethodError>(coin_field(), {}, {.method = "lw"}, "exact");
  EXPECT_THAT([] { (void)map(lawn(), {}, {.method = "forward"}); },
              ThrowsMessage<MethodError>(AllOf(HasSubstr("exact"), HasSubstr("icm"))));
}

TEST(Query, RefusesAJointTablePastTheLimit) {
  expect_refusal<LimitError>(entangled(0.5, 0.4).first, {.joint = true}, {}, "fewer targets");
}

TEST(Query, ProvesEvidenceImpossibleWhateverTheMethod) {
  const Query asked{.evidence = {{"Rain", "yes"}}, .likelihood = {{"Wet", {0, 1}}}};
  for (const MethodInfo& method : methods()) {
    if (method.commands.front() != "query" || !method.discrete) continue;
    EXPECT_THAT([&] { (void)query(lawn(), asked, {.method = method.name}); },
                Throws<EvidenceError>(Property(&EvidenceError::proven, true)))
        << method.name;
  }
}

TEST(Query, PutsNoErrorBarOnWhatTheZerosProve) {
  const Answer answer = query(lawn(), {.evidence = {{"Slippery", "yes"}}},
                              {.method = "lw", .samples = 1000, .seed = 1});
  EXPECT_EQ(answer.estimate("Wet", "no").high, 0);
  EXPECT_EQ(answer.estimate("Wet", "yes").low, 1);
  EXPECT_GT(answer.estimate("Rain", "yes").se, 0);
}

TEST(Icm, PutsAllTheMassOnTheMode) {
  const Answer answer = query(lawn(), {}, {.method = "icm", .samples = 20, .seed = 1});
  EXPECT_EQ(answer.status, Status::approximate);
  EXPECT_EQ(answer.samples, 20U);
  for (const Marginal& marginal : answer.marginals) EXPECT_EQ(marginal.p[1].value, 1);
}

TEST(Icm, BreaksTiesAlikeAtAnyThreadCount) {
  const auto [model, asked] = entangled(0.4, 0.5);
  const Query all{.evidence = asked.evidence};
  EXPECT_EQ(map(model, all, {.method = "icm", .seed = 5, .threads = 1}).assignment,
            map(model, all, {.method = "icm", .seed = 5, .threads = 3}).assignment);
}

TEST(Auto, IsExactWhenThatFitsAndElseWeightsMildEvidence) {
  const auto [model, asked] = entangled(0.5, 0.45);
  EXPECT_EQ(query(model, asked).method, "exact");
  const Answer answer = query(model, asked, {.samples = 100'000, .memory = 512, .seed = 1});
  EXPECT_EQ(answer.method, "likelihood-weighting");
  EXPECT_NEAR(answer.probability("0", "on"), 0.5, 0.01);
}

TEST(Auto, TurnsToAProposalWhenTheWeightsCollapse) {
  ModelBuilder builder;
  Query asked{.targets = {"0"}};
  for (int i = 0; i < 200; ++i) {
    const std::string cause = std::to_string(i);
    builder.variable(cause, {"on", "off"}, {}, {0.1, 0.9});
    builder.variable("sign" + cause, {"on", "off"}, {cause}, {0.9, 0.1, 0.1, 0.9});
    asked.evidence.push_back({"sign" + cause, "on"});
  }
  const Answer answer =
      query(builder.build(), asked, {.samples = 20'000, .memory = 512, .seed = 1});
  EXPECT_EQ(answer.method, "importance");
  EXPECT_NEAR(answer.probability("0", "on"), 0.5, 0.02);
}

TEST(Backend, SeesOnlyTheUnknownsThatMatter) {
  const Backend inspect{.name = "inspect", .answer = [](const Problem& problem) {
                          EXPECT_THAT(problem.unknowns(), ElementsAre(0));
                          EXPECT_NEAR(problem.log_weight({{1}}), std::log(0.8 * 0.25), 1e-12);
                          EXPECT_THROW((void)problem.log_weight({{2}}), InputError);
                          return Answer{};
                        }};
  const Options options{.method = "inspect", .backends = {inspect}};
  EXPECT_EQ(query(lawn(), {.targets = {"Rain"}, .evidence = {{"Wet", "yes"}}}, options).method,
            "inspect");
  EXPECT_THROW((void)map(lawn(), {}, options), MethodError);
}

TEST(Backend, GetsErrorBarsForItsOwnProposal) {
  const auto coins = [](std::mt19937_64& random, std::span<State> states) {
    for (State& state : states) state = random() % 2;
    return static_cast<double>(states.size()) * std::log(0.5);
  };
  const Backend uniform{.name = "coins",
                        .answer = [&](const Problem& p) { return p.importance_sample(coins); },
                        .fields = false};
  const Options options{.method = "coins", .samples = 20'000, .seed = 1, .backends = {uniform}};
  const Answer answer = query(lawn(), {.evidence = {{"Slippery", "no"}}}, options);
  const Estimate& rain = answer.estimate("Rain", "yes");
  EXPECT_EQ(answer.status, Status::estimated);
  EXPECT_NEAR(rain.value, 0.1 / 0.8, 4 * rain.se);
  expect_refusal<MethodError>(coin_field(), {}, options, "Markov random field");
}

}  // namespace
}  // namespace posteriori
