#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>

#include "helpers/illness.hpp"

namespace posteriori::test {
namespace {

TEST(Evaluate, MatchesScoresWorkedOutByHand) {
  const std::vector<State> ill{0, 0, 0, 1, 1};
  const std::vector<State> test{0, 0, 1, 1, 1};
  const Evaluation scores =
      evaluate(test_of_illness(), std::vector<Observations>{{"Ill", ill}, {"Test", test}}, "Ill");
  EXPECT_NEAR(scores.accuracy.value, 0.8, 1e-12);
  EXPECT_NEAR(scores.log_loss.value, -(4 * std::log(0.8) + std::log(0.2)) / 5, 1e-12);
  EXPECT_NEAR(scores.log_loss.baseline, std::log(2), 1e-12);
  EXPECT_NEAR(scores.brier.value, (4 * 0.08 + 1.28) / 5, 1e-12);
  EXPECT_NEAR(scores.auc.value, 5.0 / 6, 1e-12);
  EXPECT_EQ(scores.confusion, (std::vector<std::vector<double>>{{2, 1}, {0, 2}}));
}

TEST(Evaluate, NoRowInformsItsOwnPrediction) {
  // Each row has a state of its own, so tables that saw it would know its label.
  std::vector<std::string> ids;
  std::vector<State> id;
  std::vector<State> label;
  std::vector<double> table;
  for (State row = 0; row < 40; ++row) {
    ids.push_back(std::to_string(row));
    id.push_back(row);
    label.push_back(row % 2);
    table.insert(table.end(), {1.0 - row % 2, 0.0 + row % 2});
  }
  const Model model = ModelBuilder()
                          .variable("Id", ids, {}, std::vector<double>(40, 0.025))
                          .variable("Label", {"a", "b"}, {"Id"}, table)
                          .build();
  const std::vector<Observations> data{{"Id", id}, {"Label", label}};
  EXPECT_EQ(evaluate(model, data, "Label").log_loss.value, 0);
  for (const double pseudo_count : {1.0, 0.01})
    EXPECT_NEAR(evaluate(model, data, "Label", {4, pseudo_count}, {.seed = 1}).log_loss.value,
                std::log(2), 1e-9);
}

TEST(Evaluate, LossIntervalsAllowForMistakesThatNoRowShows) {
  const std::vector<State> same{0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0};
  const Evaluation scores = evaluate(
      test_of_illness(0.01), std::vector<Observations>{{"Ill", same}, {"Test", same}}, "Ill");
  // Wilson's upper bound on the share of mistakes, with Student's t for 10 degrees of freedom.
  const double share = 2.228139 * 2.228139 / (11 + 2.228139 * 2.228139);
  EXPECT_NEAR(scores.log_loss.low, -std::log(0.99), 1e-9);
  EXPECT_NEAR(scores.log_loss.high, -std::lerp(std::log(0.99), std::log(0.01), share), 1e-5);
  EXPECT_NEAR(scores.brier.high, 2 * std::lerp(0.01 * 0.01, 0.99 * 0.99, share), 1e-5);
}

TEST(Evaluate, LossIntervalsCoverTheTruth) {
  constexpr int rows = 200;
  for (const double error : {0.3, 0.02, 0.005}) {
    const double truth = -error * std::log(error) - (1 - error) * std::log1p(-error);
    const std::vector<State> ill{0, 1, 0};
    const std::vector<State> test{0, 1, 1};
    double coverage = 0;
    double chance = std::pow(1 - error, rows);
    for (int wrong = 0; wrong < rows / 2; ++wrong) {
      const std::vector<double> weights{rows - wrong - 1.0, 1, 0.0 + wrong};
      const Metric loss =
          evaluate(test_of_illness(error), std::vector<Observations>{{"Ill", ill}, {"Test", test}},
                   "Ill", {.weights = weights}, {.threads = 1})
              .log_loss;
      coverage += loss.low <= truth && truth <= loss.high ? chance : 0;
      chance *= (rows - wrong) / (wrong + 1.0) * error / (1 - error);
    }
    EXPECT_GT(coverage, 0.91) << error;
  }
}

}  // namespace
}  // namespace posteriori::test
