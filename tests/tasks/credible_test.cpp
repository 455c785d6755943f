#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>
#include <random>

#include "helpers/illness.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

TEST(Credible, IsTheBetaIntervalOfOneRow) {
  // Beta(1, 9), whose quantile at q is 1 - (1 - q)^(1/9).
  const Model coin =
      ModelBuilder().variable("A", {"yes", "no"}, {}, {0.1, 0.9}).experience({10}).build();
  const Credible doubt =
      query(coin, {.credible = true}, {.seed = 1}).marginals[0].credible.value_or(Credible());
  EXPECT_NEAR(doubt.sd.at(0), std::sqrt(0.09 / 11), 0.005);
  EXPECT_NEAR(doubt.high.at(0), 1 - std::pow(0.025, 1.0 / 9), 0.025);
  EXPECT_EQ(doubt.rows.at(0).variable, "A");
  EXPECT_TRUE(refuses([] { return query(test_of_illness(), {.credible = true}); }, {"experience"}));
}

TEST(Credible, ExperienceCountsOnlyTheCasesThatWereSeen) {
  const std::vector<State> ill{0, 0, unobserved, unobserved, 1, 1};
  const std::vector<State> test{0, 1, 1, 0, unobserved, unobserved};
  const Model fitted =
      fit(test_of_illness(), std::vector<Observations>{{"Ill", ill}, {"Test", test}},
          {.pseudo_count = 0.5})
          .model;
  EXPECT_THAT(fitted.variables()[0].experience, testing::ElementsAre(4 + 1));
  EXPECT_THAT(fitted.variables()[1].experience, testing::ElementsAre(2 + 1, 0 + 1));
}

TEST(Credible, AStateThatItsParentsDecideCountsAsSeen) {
  const std::vector<State> a{0, 0, 1, 1, 1};
  const std::vector<State> b{0, 1, 0, 1, 1};
  const std::vector<Observations> data{{"A", a}, {"B", b}, {"Alarm", a}};
  for (const std::string either :
       {R"("or": ["A", "B"])", R"("parents": ["A", "B"], "table": [1, 0, 1, 0, 1, 0, 0, 1])"}) {
    const Model model = parse(R"({"variables": [{"name": "A", "states": ["y", "n"]},
      {"name": "B", "states": ["y", "n"]}, {"name": "Alarm", "states": ["y", "n"], "parents": ["Either"]},
      {"name": "Either", "states": ["y", "n"], )" +
                              either + "}]}");
    const Model fitted = fit(model, data).model;
    EXPECT_THAT(fitted.variables()[fitted.index("Alarm")].experience, testing::ElementsAre(3, 2));
  }
}

TEST(Credible, WarnsOfAnEntryThatIsAllButZero) {
  const Model coin =
      ModelBuilder().variable("A", {"yes", "no"}, {}, {1e-9, 1 - 1e-9}).experience({10}).build();
  EXPECT_EQ(query(coin, {.credible = true}, {.seed = 1}).warnings.at(0).code, "credible-zeros");
}

/// In 100 tables, each of which gives the illness in about 60 of its rows.
int intervals_that_cover(unsigned rows_per_diagnosis) {
  std::mt19937 random(1);
  int covered = 0;
  for (unsigned trial = 0; trial < 100; ++trial) {
    std::vector<State> ill;
    std::vector<State> test;
    for (unsigned row = 0; row < 60 * rows_per_diagnosis; ++row) {
      ill.push_back(random() % 2);
      test.push_back(random() % 5 == 0 ? 1 - ill.back() : ill.back());
      if (row % rows_per_diagnosis > 0) ill.back() = unobserved;
    }
    const Model fitted =
        fit(test_of_illness(), std::vector<Observations>{{"Ill", ill}, {"Test", test}},
            {.pseudo_count = 1})
            .model;
    const Answer answer =
        query(fitted, {.targets = {"Ill"}, .evidence = {{"Test", "+"}}, .credible = true},
              {.seed = trial, .threads = 1});
    const Credible doubt = answer.marginals[0].credible.value_or(Credible());
    covered += doubt.low.at(0) <= 0.8 && 0.8 <= doubt.high.at(0) ? 1 : 0;
  }
  return covered;
}

TEST(Credible, IntervalsCoverTheTruth) {
  EXPECT_THAT(intervals_that_cover(1), testing::AllOf(testing::Ge(89), testing::Le(99)));
}

TEST(Credible, IntervalsCoverWhereEmFilledGaps) { EXPECT_GE(intervals_that_cover(5), 89); }

}  // namespace
}  // namespace posteriori::test
