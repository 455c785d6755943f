#include <nlohmann/json.hpp>

#include "cli/shell.hpp"
#include "posteriori/data.hpp"

namespace posteriori::test {
namespace {

class ArrayCommands : public Shell {
 protected:
  void SetUp() override {
    Shell::SetUp();
    write("m.txt", "model { for (j in 1:2) { m[j] ~ dnorm(0, 1)  y[j] ~ dnorm(m[j], 1) } }");
    write("y.csv", "y\n2\n-4\n");
  }
};

TEST_F(ArrayCommands, TellTheCredibleIntervalFromTheSamplingError) {
  const std::string command = "query m.txt --data y.csv -n 20000 --seed 1";
  EXPECT_THAT(
      run(command).out,
      testing::AllOf(testing::ContainsRegex("Mean +MC error +SD +2.5% +Median +97.5% +ESS +R-hat"),
                     testing::Not(testing::HasSubstr("95% interval"))));
  const auto answer = nlohmann::json::parse(run(command + " --loo --format json").out);
  const auto& first = answer.at("marginals").at("m[1]");
  EXPECT_NEAR(first.at("credible").at("low").get<double>(), 1 - 1.96 * std::sqrt(0.5), 0.08);
  EXPECT_NEAR(first.at("low").get<double>(), 1, 0.03);
  EXPECT_TRUE(answer.at("loo").contains("pareto_k") && answer.contains("waic") &&
              answer.contains("dic"));
}

TEST_F(ArrayCommands, WriteAnArrayDrawsByChainAndAReport) {
  ASSERT_EQ(run("query m.txt m --data y.csv -n 8000 --seed 1 -o m.npy --report m.html").exit, 0);
  EXPECT_THAT(load_array(folder() / "m.npy").values,
              testing::ElementsAre(testing::DoubleNear(1, 0.05), testing::DoubleNear(-2, 0.05)));
  EXPECT_THAT(read("m.html"), testing::HasSubstr("<svg"));
  EXPECT_THAT(run("sample m.txt --data y=m.npy -n 8 --chains 2 --by-chain --seed 1").out,
              testing::AllOf(testing::HasSubstr("chain,draw"), testing::HasSubstr("m[2]"),
                             testing::HasSubstr("2,4")));
}

TEST_F(ArrayCommands, AreSavedAsQueriesAndRefusedWhereTheyDoNotServe) {
  write("q.json",
        R"({"model": "m.txt", "data": ["y.csv"], "samples": 2000, "seed": 1, "format": "json"})");
  EXPECT_EQ(run("run q.json").out,
            run("query m.txt --data y.csv -n 2000 --seed 1 --format json").out);
  const Outcome refused = run("why m.txt m[1] --data y.csv");
  EXPECT_EQ(refused.exit, 2);
  EXPECT_THAT(refused.err, testing::HasSubstr("arrays"));
}

TEST_F(ArrayCommands, KeepASavedBoundOnAnotherElement) {
  write("q.json", R"({"model": "m.txt", "data": "y.csv", "evidence": ["m[1]>3", "m[2]>0"]})");
  const auto marginals =
      nlohmann::json::parse(run("run q.json -e 'm[2]<-3' -n 2000 --seed 1 --format json").out)
          .at("marginals");
  EXPECT_GT(marginals.at("m[1]").at("mean").get<double>(), 3);
  EXPECT_LT(marginals.at("m[2]").at("mean").get<double>(), -3);
}

TEST_F(ArrayCommands, NeverConvertOntoTheirData) {
  write("y.json", R"({"y": [2, -4]})");
  EXPECT_EQ(run("convert m.txt y.json --data y.json").exit, 2);
  EXPECT_EQ(read("y.json"), R"({"y": [2, -4]})");
}

TEST_F(ArrayCommands, SayWhatAnArraysFileCannotHold) {
  EXPECT_THAT(run("query m.txt m --data y.csv --loo -o m.npy").err, testing::HasSubstr("no place"));
  EXPECT_THAT(run("sample m.txt -n 2 --seed 1 -o m.npy").err, testing::HasSubstr("plain text"));
}

}  // namespace
}  // namespace posteriori::test
