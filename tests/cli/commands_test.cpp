#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <vector>

#include "cli/shell.hpp"

namespace posteriori::test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// P(Rain, Wet) is 0.18, 0.02, 0.16 and 0.64. A dry lawn is never slippery.
constexpr const char* lawn = R"({"variables": [
  {"name": "Rain", "states": ["yes", "no"], "table": [0.2, 0.8]},
  {"name": "Wet", "states": ["yes", "no"], "parents": ["Rain"], "table": [0.9, 0.1, 0.2, 0.8]},
  {"name": "Grip", "states": ["<1", ">=1,5"], "parents": ["Wet"], "table": [0.5, 0.5, 0, 1]}]})";

/// Two copies of one coin, which cannot change one at a time.
constexpr const char* locked = R"({"variables": [
  {"name": "A", "states": ["0", "1"]}, {"name": "B", "states": ["0", "1"]}],
  "factors": [{"scope": ["A", "B"], "table": [9, 0, 0, 1]}]})";

class CommandLine : public Shell {
 protected:
  void SetUp() override {
    Shell::SetUp();
    write("lawn.json", lawn);
  }

  [[nodiscard]] json answer(const std::string& arguments) const {
    const Outcome outcome = run(arguments + " --format json");
    EXPECT_EQ(outcome.exit, 0) << arguments << ": " << outcome.err;
    return json::parse(outcome.out);
  }

  [[nodiscard]] double rain(const std::string& arguments) const {
    return answer(arguments).at("marginals").at("Rain").at("p").at(0);
  }

  /// Expects one line on standard error, nothing on standard output, and this exit code.
  void expect_failure(const std::string& arguments, const std::string& message,
                      int exit = 2) const {
    SCOPED_TRACE(arguments);
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.exit, exit);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, AllOf(StartsWith("error: "), HasSubstr(message)));
    EXPECT_EQ(std::count(outcome.err.begin(), outcome.err.end(), '\n'), 1);
  }
};

TEST_F(CommandLine, AnswersPearlsQuestionByEveryMethod) {
  for (const std::string method : {"auto", "exact", "forward", "rejection", "lw", "gibbs"}) {
    const json result = answer(
        "query networks/alarm.json Burglary -e JohnCalls=true -e MaryCalls=true -n 1e6 --seed 1 "
        "-m " +
        method);
    const json& burglary = result.at("marginals").at("Burglary");
    EXPECT_NEAR(burglary["p"][0], 0.284172, 4 * burglary["se"][0].get<double>() + 1e-6) << method;
  }
}

TEST_F(CommandLine, WritesATableByDefaultAndCsvOnRequest) {
  const Outcome table = run("query lawn.json rain -e wet=YES");
  EXPECT_THAT(table.out, AllOf(HasSubstr("given Wet = yes"), HasSubstr("0.529412     ███"),
                               HasSubstr("P(evidence) = 0.34"), Not(HasSubstr("\x1b"))));
  EXPECT_EQ(table.err, "");
  EXPECT_THAT(run("query lawn.json Rain -e Wet=yes --format csv").out,
              StartsWith("variable,state,p,se,low,high,status\nRain,yes,0.52941176"));
}

TEST_F(CommandLine, TakesEveryKindOfCondition) {
  write("seen.json", R"({"Wet": "no"})");
  EXPECT_NEAR(rain("query lawn.json --evidence-file seen.json"), 0.02 / 0.66, 1e-12);
  EXPECT_NEAR(rain("query lawn.json -e 'Grip=>=1,5'"), 0.11 / 0.83, 1e-12);
  EXPECT_NEAR(rain("query lawn.json --likelihood Rain=4,1"), 0.5, 1e-12);
  EXPECT_NEAR(rain("query lawn.json --do Wet=yes"), 0.2, 1e-12);
  EXPECT_NEAR(answer("query lawn.json Wet Rain --joint")["joint"]["p"][1], 0.16, 1e-12);
}

TEST_F(CommandLine, FindsTheMostProbableState) {
  const json result = answer("map lawn.json -e Wet=yes Rain");
  EXPECT_EQ(result["assignment"], json({{"Rain", "yes"}}));
  EXPECT_NEAR(result["log_weight"], std::log(0.18), 1e-12);
}

TEST_F(CommandLine, RepeatsARunFromTheReportedSeedAtAnyThreadCount) {
  const std::string command = "query lawn.json -e Wet=yes -m lw -n 3e5";
  const json first = answer(command + " --threads 1");
  EXPECT_EQ(first["samples"], 300000);
  EXPECT_EQ(answer(command + " --threads 2 --seed " + first["seed"].dump()), first);
}

TEST_F(CommandLine, SamplesRowsThatAgreeWithTheEvidence) {
  const Outcome outcome = run("sample lawn.json -n 2 -e Wet=no --do Rain=yes --seed 5");
  EXPECT_EQ(outcome.out, "Rain,Wet,Grip\nyes,no,\">=1,5\"\nyes,no,\">=1,5\"\n");
  EXPECT_THAT(outcome.err, HasSubstr("seed 5"));
  EXPECT_THAT(run("sample lawn.json -n 2 -e Wet=no -m lw --weights").out,
              StartsWith("Rain,Wet,Grip,log_weight\n"));
}

TEST_F(CommandLine, DescribesModelsAndMethods) {
  const json info = answer("info lawn.json");
  EXPECT_EQ(info["arcs"], 2);
  EXPECT_EQ(info["variables"][2]["parents"], json({"Wet"}));
  EXPECT_EQ(answer("methods")["methods"][0]["name"], "auto");
  EXPECT_THAT(run("methods").out, HasSubstr("likelihood-weighting (lw)"));
  EXPECT_THAT(run("--version").out, testing::MatchesRegex("posteriori [0-9.]+\n"));
}

TEST_F(CommandLine, ListsEveryMethodUnderItsJob) {
  const std::string table = run("methods").out;
  const json listed = answer("methods");
  for (const json& method : listed["methods"]) {
    EXPECT_THAT(table, HasSubstr("\n  " + method["name"].get<std::string>() + " "));
  }
  EXPECT_THAT(table, StartsWith("For any job\n  auto "));
  EXPECT_THAT(table, HasSubstr("Sampling numbers only\n  hmc "));
}

TEST_F(CommandLine, HasHelpWhoseExamplesAllWork) {
  EXPECT_EQ(run("").exit, 2);
  const std::string example = "  posteriori ";
  for (const std::string command : {"query", "map", "sample", "run", "info", "methods"}) {
    const std::string help = run(command + " --help").out;
    EXPECT_THAT(help, HasSubstr(example + command));
    std::istringstream lines(help);
    for (std::string line; std::getline(lines, line);) {
      EXPECT_LE(line.size(), 80U) << line;
      EXPECT_TRUE(!line.starts_with(example) || shell(line).exit == 0) << line;
    }
  }
}

TEST_F(CommandLine, OffersACommandOnlyItsOwnOptions) {
  EXPECT_THAT(run("learn --help").out, AllOf(HasSubstr("--bins"), Not(HasSubstr("particles"))));
  write("rows.csv", "A,B\nx,x\ny,y\n");
  EXPECT_EQ(run("learn rows.csv -o learned.json -n 10 --seed 1").exit, 0);
  expect_failure("query lawn.json --bins 3", "--bins does not apply to 'query'");
}

TEST_F(CommandLine, SpellsOptionsAsFlags) {
  const std::string command = "query lawn.json -m exact --burn-in 5 --report page.html";
  EXPECT_THAT(run(command).err, HasSubstr("--burn-in was ignored"));
  EXPECT_THAT(run(command + " --format json").out, HasSubstr("--burn-in was ignored"));
  EXPECT_THAT(shell("cat page.html").out, HasSubstr("--burn-in was ignored"));
  expect_failure("gradient lawn.json", "as in --expect 'x > 1'");
}

TEST_F(CommandLine, RefusesBadInputWithItsCause) {
  write("cut.json", "{\n\"variables\": [\n}");
  expect_failure("qurey lawn.json", "did you mean 'query'?");
  expect_failure("lawn.json", "as in: posteriori query lawn.json");
  expect_failure("query lawn.json -e Wet=yes,Rain=no", "repeat the option");
  expect_failure("query lawn.json -output a.json", "did you mean '--output'?");
  expect_failure("query", "needs the file MODEL");
  expect_failure("query missing.json", "missing.json");
  expect_failure("query cut.json", "cut.json:3");
  expect_failure("query lawn.json Rian", "did you mean 'Rain'?");
  expect_failure("query lawn.json Wet=yes", "write -e Wet=yes");
  expect_failure("query lawn.json -e Wet", "expected a variable, '=' and a value");
  expect_failure("query lawn.json -e Wet=damp", "--evidence Wet=damp");
  expect_failure("query lawn.json --likelihood Wet=1,x", "expected a number, not 'x'");
  expect_failure("query lawn.json --sead 1", "did you mean '--seed'?");
  expect_failure("query lawn.json -m gibs", "gibbs");
  expect_failure("query lawn.json -n", "--samples");
  expect_failure("query lawn.json -n 1.5", "--samples: expected a whole number");
  expect_failure("query lawn.json --time nan", "--time: expected a number");
  expect_failure("query lawn.json --memory lots", "--memory: expected a size");
  expect_failure("query lawn.json --weights", "--weights does not apply to 'query'");
  expect_failure("info lawn.json Rain", "no use for 'Rain'");
  expect_failure("sample lawn.json", "needs a number of draws");
  expect_failure("sample lawn.json -n 1 --format json", "only CSV");
  expect_failure("map lawn.json -m forward", "exact");
}

TEST_F(CommandLine, ExitsWith3OnImpossibleEvidence) {
  for (const std::string command : {"query", "query -m gibbs", "map", "sample -n 1"}) {
    expect_failure(command + " lawn.json -e Wet=no -e 'Grip=<1'", "impossible", 3);
  }
}

TEST_F(CommandLine, FailsOnAnUnreliableAnswerOnlyWhenStrict) {
  write("locked.json", locked);
  const std::string command = "query locked.json -m gibbs --blocks none -n 1e5 --seed 1";
  const Outcome lenient = run(command);
  EXPECT_EQ(lenient.exit, 0);
  EXPECT_THAT(lenient.out, StartsWith("UNRELIABLE"));
  EXPECT_THAT(lenient.err, StartsWith("warning: "));
  const Outcome strict = run(command + " --strict --format json");
  EXPECT_EQ(strict.exit, 4);
  EXPECT_EQ(json::parse(strict.out)["status"], "unreliable");
  EXPECT_EQ(run("query locked.json --strict").exit, 0);
}

TEST_F(CommandLine, WritesAFileInTheFormatOfItsEnding) {
  write("answer.json", "old");
  EXPECT_EQ(run("query lawn.json -o answer.json").out, "");
  EXPECT_EQ(json::parse(read("answer.json"))["status"], "exact");
  EXPECT_EQ(run("sample lawn.json -n 5000 -o draws.csv").exit, 0);
  const std::string draws = read("draws.csv");
  EXPECT_EQ(std::count(draws.begin(), draws.end(), '\n'), 5001);
}

TEST_F(CommandLine, LeavesAFileAsItWasOnAnyFailure) {
  write("old.csv", "old");
  const auto before = listing();
  expect_failure("query lawn.json -e Wet=no -e 'Grip=<1' -o old.csv", "impossible", 3);
  expect_failure("query lawn.json -o lawn.json", "would overwrite an input");
  expect_failure("query lawn.json -o nowhere/new.csv", "cannot write to nowhere/new.csv");

  const Outcome full = shell("ulimit -f 2048; posteriori sample lawn.json -n 1e6 -o old.csv");
  EXPECT_EQ(full.exit, 2);
  EXPECT_THAT(full.err, HasSubstr("cannot write to old.csv"));
  EXPECT_EQ(run_on_terminal("sample lawn.json -n 1e12 -o old.csv", "samples").exit, 130);

  EXPECT_EQ(read("old.csv"), "old");
  EXPECT_EQ(read("lawn.json"), lawn);
  EXPECT_EQ(listing(), before);
}

TEST_F(CommandLine, SamplesOnlyTheTargets) {
  for (const char* draws : {"lawn.json -n 50 -e 'Grip=<1'", "networks/harvest.json -n 50",
                            "networks/pump.json --steps 9"}) {
    const std::string command = std::string("posteriori sample --seed 1 ") + draws;
    const std::string last = " | awk -F, '{print $NF}'";
    const std::string whole = shell(command + last).out;
    const std::string target = " " + whole.substr(0, whole.find('\n'));
    EXPECT_EQ(shell(std::string(command).append(target).append(
                        " | sed -E 's/^(series,step|[0-9]+,[0-9]+),//'"))
                  .out,
              whole);
    EXPECT_GT(whole.size(), 40U);
  }
}

TEST_F(CommandLine, EndsQuietlyOnAClosedPipe) {
  const Outcome outcome = shell("(posteriori sample lawn.json -n 1e15; echo $? >exit) | head -n 1");
  EXPECT_EQ(outcome.out, "Rain,Wet,Grip\n");
  EXPECT_EQ(outcome.err, "");
  EXPECT_EQ(read("exit"), "0\n");
}

TEST_F(CommandLine, ShowsProgressAndGivesTheAnswerSoFarOnCtrlC) {
  const Outcome outcome =
      run_on_terminal("query lawn.json -e Wet=yes -m lw -n 1e15 --time 60 -o a.json", "samples");
  EXPECT_EQ(outcome.exit, 0);
  EXPECT_THAT(outcome.out, EndsWith("\r\x1b[K"));  // The progress line is erased.
  const json result = json::parse(read("a.json"));
  EXPECT_EQ(result["stopped"], "interrupted");
  EXPECT_NEAR(result["marginals"]["Rain"]["p"][0], 0.18 / 0.34, 0.05);
}

TEST_F(CommandLine, UsesColourOnATerminal) {
  EXPECT_THAT(run_on_terminal("query lawn.json").out, HasSubstr("\x1b[1mRain"));
}

TEST_F(CommandLine, RunsASavedQueryWithChanges) {
  write("saved/wet.json",
        R"({"command": "query", "model": "../lawn.json", "evidence": {"Wet": "yes"}})");
  EXPECT_NEAR(rain("run saved/wet.json"), 0.18 / 0.34, 1e-12);
  EXPECT_NEAR(rain("run saved/wet.json -e Wet=no"), 0.02 / 0.66, 1e-12);
  EXPECT_EQ(answer("run saved/wet.json Grip")["marginals"].size(), 1U);
  expect_failure("run saved/wet.json Rian", "saved/wet.json: ");
}

TEST_F(CommandLine, RunsEveryBundledQuery) {
  int queries = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder() / "queries")) {
    const Outcome outcome =
        run("run --strict --seed 1 queries/" + entry.path().filename().string());
    EXPECT_EQ(outcome.exit, 0) << entry.path() << ": " << outcome.err;
    EXPECT_NE(outcome.out, "") << entry.path();
    ++queries;
  }
  EXPECT_GT(queries, 0);
}

}  // namespace
}  // namespace posteriori::test
