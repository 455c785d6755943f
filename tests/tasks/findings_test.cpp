#include <cmath>
#include <numbers>
#include <sstream>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

Model pond() {
  return ModelBuilder()
      .variable("Depth", {"shallow", "middle", "deep"}, {}, {0.5, 0.3, 0.2})
      .edges({0, 2, 5, HUGE_VAL})
      .variable("Algae", {"yes", "no"}, {"Depth"}, {0.7, 0.3, 0.4, 0.6, 0.1, 0.9})
      .build();
}

TEST(Findings, EveryWayToSayNotShallowAgreesByEveryMethod) {
  const std::vector<Query> ways{{.constraints = {{"Depth", Relation::none_of, {"shallow"}}}},
                                {.constraints = {{"Depth", Relation::one_of, {"3.5", "DEEP"}}}},
                                {.constraints = {{"Depth", Relation::at_least, {"2"}}}},
                                {.given = {"2 <= Depth"}},
                                {.given = {"Depth == 'middle' or Depth == 'deep'"}}};
  for (const MethodInfo& method : methods()) {
    if (!method.discrete ||
        std::count(method.commands.begin(), method.commands.end(), "sample") == 0)
      continue;
    for (const Query& asked : ways) {
      const Answer answer =
          query(pond(), asked, {.method = method.name, .samples = 20'000, .seed = 1});
      expect_trusted(answer, answer.estimate("Algae", "yes"), 0.28);
      EXPECT_NEAR(answer.log_evidence.value_or(Estimate{-0.7}).value, std::log(0.5), 0.03)
          << method.name;
    }
  }
}

TEST(Findings, ANumberFallsInItsBinInEveryFormat) {
  for (const char* format : {"json", "bif", "xmlbif", "net", "xdsl"}) {
    std::ostringstream text;
    EXPECT_TRUE(write_model(text, pond(), format).empty());
    const Model model = parse(text.str());
    EXPECT_EQ(model.finding("Depth", "0").value, "shallow");
    EXPECT_EQ(model.finding("Depth", "5").value, "deep") << format;
    EXPECT_TRUE(refuses([&] { return model.finding("Depth", "-1"); }, {"Depth", "-1"}));
  }
  const Model falling = parse(
      R"({"variables": [{"name": "T", "states": ["hot", "cold"], "edges": [9, 4, 0], "table": [0.5, 0.5]}]})");
  EXPECT_EQ(falling.finding("T", "9").value, "hot");
  EXPECT_EQ(falling.finding("T", "4").value, "hot");
  EXPECT_EQ(falling.finding("T", "3.9").value, "cold");
}

TEST(Findings, BadOnesAreRefusedWithTheirCause) {
  const auto asking = [](const Query& asked) { return [=] { return query(pond(), asked); }; };
  EXPECT_TRUE(
      refuses(asking({.constraints = {{"Depth", Relation::above, {"3"}}}}), {"edge", "middle"}));
  EXPECT_TRUE(refuses(asking({.constraints = {{"Algae", Relation::above, {"3"}}}}), {"no edges"}));
  EXPECT_TRUE(refuses<EvidenceError>(
      asking({.constraints = {{"Algae", Relation::none_of, {"yes", "no"}}}}), {"impossible"}));
  const Model model = numbers({"x ~ exponential(1)"}).build();
  EXPECT_TRUE(refuses([&] { return query(model, {.given = {"x == 1"}}); }, {"evidence"}));
  EXPECT_TRUE(
      refuses<EvidenceError>([&] { return query(model, {.given = {"x < -1"}}); }, {"impossible"}));
}

TEST(Findings, AnIntervalServesEveryNumericSampler) {
  const Model model = numbers({"x ~ exponential(1)"}).build();
  for (const MethodInfo& method : methods()) {
    if (!method.numeric || method.name == "exact" || method.name == "advi" ||
        method.name == "rao-blackwell" ||
        std::count(method.commands.begin(), method.commands.end(), "sample") == 0)
      continue;
    const Answer answer = query(model, {.given = {"x > 1 and x <= 2"}},
                                {.method = method.name, .samples = 20'000, .seed = 1});
    expect_trusted(answer, answer.distribution("x").mean, 2 - 1 / (std::numbers::e - 1));
    if (answer.log_evidence)
      expect_trusted(answer, *answer.log_evidence, std::log(std::exp(-1) - std::exp(-2)));
  }
}

TEST(Findings, ChainsStartInsideANarrowEvent) {
  const Model model = numbers({"a ~ exponential(1)", "b ~ exponential(1)", "j ~ poisson(1)",
                               "k ~ poisson(2)", "n = j + k", "s = 2*a + 2*b"})
                          .build();
  const Options options{.samples = 100'000, .seed = 1};
  const Answer far = query(model, {.targets = {"a"}, .given = {"a + b > 30"}}, options);
  expect_trusted(far, far.distribution("a").mean, (900 + 60 + 2) / 31.0 / 2);
  const Answer counts = query(model, {{"j"}, {{"n", 30.0}}}, options);
  expect_trusted(counts, counts.distribution("j").mean, 10);
  const Answer sum = query(model, {{"a"}, {{"s", 3.0}}}, options);
  expect_trusted(sum, *sum.log_evidence, std::log(1.5 / 2) - 1.5);
}

TEST(Findings, TheHeadingShowsEveryKind) {
  const Query asked{.likelihood = {{"Algae", {0.8, 0.2}}},
                    .constraints = {{"depth", Relation::none_of, {"deep"}}},
                    .given = {"Depth < 2"}};
  std::ostringstream text;
  write_answer(text, pond(), asked, query(pond(), asked));
  EXPECT_THAT(text.str(),
              testing::StartsWith(
                  "Probabilities given Algae with likelihood 0.8 : 0.2, Depth != deep, Depth < 2"));
}

}  // namespace
}  // namespace posteriori::test
