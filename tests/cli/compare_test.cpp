#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "cli/shell.hpp"

namespace posteriori::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Comparing : public Shell {
 protected:
  static constexpr double burglary = 0.2841718;
  const std::string calls_ = " networks/alarm.json -e JohnCalls=true -e MaryCalls=true ";
};

TEST_F(Comparing, MeasuresEachMethodAgainstTheExactAnswer) {
  const Outcome outcome = run("compare" + calls_ + "Burglary -n 2e4 --seed 1 --format json");
  ASSERT_EQ(outcome.exit, 0) << outcome.err;
  const auto trials = nlohmann::json::parse(outcome.out).at("methods");
  EXPECT_EQ(trials.at(0).at("method"), "exact");
  EXPECT_GE(trials.size(), 8U);
  for (const auto& trial : trials) {
    const double p = trial.at("answer").at("marginals").at("Burglary").at("p").at(0);
    EXPECT_NEAR(trial.at("distance").get<double>(), std::abs(p - burglary), 1e-6);
  }
}

TEST_F(Comparing, GivesALineToAMethodThatDrawsNothing) {
  const std::string rare =
      "compare" + calls_ + "-e Earthquake=true -e Burglary=true -n 100 --seed 1";
  EXPECT_THAT(run(rare).out,
              AllOf(testing::ContainsRegex("rejection +no answer"), HasSubstr("no draw")));
  EXPECT_THAT(run(rare + " --format csv").out, testing::ContainsRegex("rejection,[^\n]*no draw"));
}

TEST_F(Comparing, LeavesOutMethodsThatDoNotFitAndRefusesABadQuery) {
  EXPECT_THAT(run("compare networks/misconception.json -n 1000 --seed 1").out,
              AllOf(HasSubstr("gibbs"), Not(HasSubstr("rejection"))));
  EXPECT_EQ(run("compare networks/alarm.json Burglar").exit, 2);
}

TEST_F(Comparing, ReversedArcsCutTheError) {
  const auto error = [&](const std::string& arguments) {
    const auto answer = nlohmann::json::parse(run(arguments + " --seed 1 --format json").out);
    const auto& marginal = answer.at("marginals").at("Burglary");
    const double se = marginal.at("se").at(0);
    EXPECT_NEAR(marginal.at("p").at(0).get<double>(), burglary, 4 * se);
    return se;
  };
  EXPECT_LT(10 * error("run queries/reversed-arcs.json"),
            error("run queries/burglary.json -m lw -n 1e6"));
}

TEST_F(Comparing, WarnsOfAnOptionThatTheMethodIgnores) {
  EXPECT_THAT(run("query" + calls_ + "-m lw -n 1e5 --chains 4").err,
              HasSubstr("--chains was ignored"));
  EXPECT_THAT(run("query" + calls_ + "-m gibbs -n 1e4 --reverse-arcs").err,
              HasSubstr("--reverse-arcs was ignored"));
  EXPECT_THAT(run("query" + calls_ + "-m gibbs -n 1e4 --chains 4").err, Not(HasSubstr("ignored")));
}

TEST_F(Comparing, ExplainsOnlyWhenAsked) {
  const std::string command = "run queries/reversed-arcs.json -n 100";
  EXPECT_THAT(run(command + " --explain").out, HasSubstr("Arcs reversed"));
  EXPECT_THAT(run(command + " --explain --format json").out, HasSubstr("\"explanation\""));
  EXPECT_THAT(run(command + " --explain --format csv").err, HasSubstr("Arcs reversed"));
  EXPECT_THAT(run(command + " --format json").out, Not(HasSubstr("explanation")));
}

TEST_F(Comparing, WritesTheCompetitionsLayouts) {
  write("pair.uai", "MARKOV 2 2 2 1 2 0 1 4 1 25 1 75");
  std::istringstream words(run("query pair.uai -e 1=1 --format uai").out);
  std::string word;
  EXPECT_TRUE(words >> word && word == "MAR");
  double number = 0;
  for (const double expected : {2.0, 2.0, 0.25, 0.75, 2.0, 0.0, 1.0}) {
    words >> number;
    EXPECT_NEAR(number, expected, 1e-12);
  }
  EXPECT_TRUE(words >> word >> number && word == "PR");
  EXPECT_NEAR(number, 2, 1e-12);
  EXPECT_EQ(run("map pair.uai -e 0=0 --format uai").out, "MAP\n2 0 1\n");
  EXPECT_EQ(run("map pair.uai 1 --format uai").out, "MMAP\n1 1 1\n");
  EXPECT_EQ(run("query pair.uai 1 --format uai").exit, 2);
  EXPECT_EQ(run("info pair.uai --format uai").exit, 2);
}

}  // namespace
}  // namespace posteriori::test
