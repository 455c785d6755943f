#include <gmock/gmock.h>

#include <cmath>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "formats/csv/table.hpp"
#include "formats/csv/text_table.hpp"
#include "helpers/refusal.hpp"
#include "helpers/scratch_folder.hpp"
#include "posteriori/files.hpp"
#include "posteriori/predict.hpp"

namespace posteriori::test {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

class CaseFiles : public ScratchFolder {
 protected:
  const Model model_ = parse(R"({"variables": [
    {"name": "Hue", "states": ["red", "green", "deep blue"], "table": [0.25, 0.25, 0.5]},
    {"name": "Ripe", "states": ["true", "false"], "parents": ["Hue"], "table": [1, 0, 0, 1, 0.5, 0.5]},
    {"name": "Size", "states": ["s", "m", "l"], "edges": [0, 2, 6, null], "table": [0.5, 0.25, 0.25]},
    {"name": "Pips", "states": ["1", "2", "4"], "table": [0.5, 0.25, 0.25]}]})");

  [[nodiscard]] Query case_in(const std::string& name, const std::string& text) const {
    Query query;
    load_evidence(write(name, text), model_, query);
    return query;
  }

  [[nodiscard]] std::vector<double> weights_of(const std::string& column,
                                               const std::string& cell) const {
    return case_in("one.cas", "IDnum " + column + "\n1 " + cell).likelihood.at(0).weights;
  }

  /// The weights of the rows, and then whatever is doubted.
  [[nodiscard]] std::pair<std::vector<double>, std::string> counts_in(
      const std::string& name, const std::string& text) const {
    std::string doubts;
    const CsvOptions csv{.notice = [&](const Warning& one) {
      if (one.code == "doubtful-column") doubts += one.message;
    }};
    detail::CsvTable table(model_, write(name, text), csv);
    table.warn_of_unused_weights();
    detail::CsvCells cells;
    table.read_batch(10, cells);
    return {table.data.weights, doubts};
  }
};

TEST_F(CaseFiles, HuginsCaseIsEvidence) {
  const Query query =
      case_in("seen", "% A case\nHue: \"deep blue\"\nRipe:true % So\nSize: #1\nPips: 4");
  EXPECT_THAT(query.evidence, ElementsAre(Finding("Hue", "deep blue"), Finding("Ripe", "true"),
                                          Finding("Size", "m"), Finding("Pips", "4")));
  EXPECT_THAT(case_in("a.hcs", "Ripe: (0.5 1)").likelihood.at(0).weights, ElementsAre(0.5, 1));
  EXPECT_THAT(case_in("a.hcs", "% Nothing").evidence, IsEmpty());
  EXPECT_TRUE(refuses([&] { return case_in("a.hcs", "\nSize: #3"); }, {"a.hcs:2", "'#3'"}));
  EXPECT_TRUE(refuses([&] { return case_in("a.hcs", "Size: (1 2)"); }, {"3 states"}));
  EXPECT_TRUE(
      refuses([&] { return load_evidence(write("a.hcs", "Ripe: (1 2)"), model_); }, {"uncertain"}));
}

TEST_F(CaseFiles, HuginsCountsAreToldFromRowNumbers) {
  using testing::Pair;
  EXPECT_THAT(counts_in("a.dat", "#,Hue\n2,#0\n30,red\n"), Pair(ElementsAre(2, 30), ""));
  EXPECT_THAT(counts_in("a.txt", "#,Hue\n7,\"red\"\n0.5,N/A\n"), Pair(ElementsAre(7, 0.5), ""));
  EXPECT_THAT(counts_in("a.csv", "#,Hue\n1,red\n3,red\n"), Pair(ElementsAre(1, 1), ""));
  EXPECT_THAT(counts_in("a.csv", "#,Hue\n7,red\n3,red\n"),
              Pair(ElementsAre(1, 1), HasSubstr("weight='#'")));
  EXPECT_THAT(counts_in("a.dat", "#,Hue\n1,red\n2,red\n"),
              Pair(ElementsAre(1, 1), HasSubstr("weight='#'")));
  EXPECT_TRUE(refuses([&] { return counts_in("a.csv", "Pips\n#1\n"); }, {"'#1'"}));
}

TEST_F(CaseFiles, NeticasUncertainValuesAreLikelihoods) {
  EXPECT_THAT(weights_of("Hue", "{red, deep blue}"), ElementsAre(1, 0, 1));
  EXPECT_THAT(weights_of("Hue", "~{#1}"), ElementsAre(1, 0, 1));
  EXPECT_THAT(weights_of("Hue", "{green .5, deep blue 0.25}"), ElementsAre(0, 0.5, 0.25));
  EXPECT_THAT(weights_of("Hue", "[green, #2]"), ElementsAre(0, 1, 1));
  EXPECT_THAT(weights_of("Size", "[1,6]"), ElementsAre(0.5, 1, 0));
  EXPECT_THAT(weights_of("Size", "[3,3]"), ElementsAre(0, 1, 0));
  EXPECT_THAT(weights_of("Pips", "[2,7]"), ElementsAre(0, 1, 1));
  const std::vector<double> points = weights_of("Pips", "2+-0.5");
  EXPECT_NEAR(points[0] / points[1], std::exp(-2), 1e-15);
  // Half of the noise lies in each of two bins, which are 20 and 40 deviations wide.
  EXPECT_THAT(weights_of("Size", "2+-0.1"),
              Pointwise(DoubleNear(1e-15), {0.5 / 20, 0.5 / 40, 0.0}));
  for (const char* cell : {"[2,7]", "6+-1", "1+-0", "{}", "[4,1]", "{s, huge}", "~{s 0.5}"})
    EXPECT_TRUE(refuses([&] { return weights_of("Size", cell); }, {"one.cas:2", "column 2"}))
        << cell;
  EXPECT_TRUE(refuses([&] { return weights_of("Hue", "{red}\n2 red"); }, {"second case"}));
}

TEST_F(CaseFiles, PredictUsesSetsAndPassesOverComments) {
  const auto file = write("a.cas",
                          "/* Made\nby hand */\nIDnum\t\tHue\tPips // Remark\n1\t{red, green}\t*\n"
                          "// More\n2\t\t~{green}\t\t#0\n3\t#1 /* sure */\t2\n4\t\t1\n");
  std::ostringstream out;
  predict_csv(out, model_, file, {.targets = {"Ripe"}});
  std::istringstream lines(out.str());
  std::vector<double> ripe;
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);)
    ripe.push_back(1 - std::stod(line.substr(line.rfind(',', line.rfind(',') - 1) + 1)));
  EXPECT_THAT(ripe, Pointwise(DoubleNear(1e-12), {0.5, 2.0 / 3, 0.0, 0.5}));
}

TEST_F(CaseFiles, WhatOnlyCountsStatesRefusesThem) {
  const auto without_model = [&](const std::string& text) {
    return detail::TextTable(write("a.cas", text), {}, detail::Context(Options{})).columns.size();
  };
  EXPECT_TRUE(
      refuses([&] { return counts_in("a.cas", "Hue\n{red,green}\n"); }, {"a.cas:2", "uncertain"}));
  EXPECT_TRUE(refuses([&] { return without_model("A B\nx 3+-1\n"); }, {"a.cas:2", "uncertain"}));
  EXPECT_TRUE(refuses([&] { return without_model("A B\nx y\nx #0\n"); }, {"a.cas:3", "position"}));
  EXPECT_TRUE(
      refuses([&] { return without_model("A B\nx y /* and\n"); }, {"a.cas:2", "never closed"}));
}

TEST_F(CaseFiles, ASeriesSaysHowItsNumbersWereRead) {
  const Model walk = parse(R"x({"variables": [{"name": "y",
    "initial": {"distribution": "normal(0, 1000)"}, "distribution": "normal(prev(y), 100)"}]})x");
  Query query;
  EXPECT_THAT(load_evidence(write("a.csv", "y\n1.476\n730\n1.512\n"), walk.unroll(3), query),
              ElementsAre(testing::Field(&Warning::code, "doubtful-notation")));
}

TEST_F(CaseFiles, ASeriesSaysThatAStepIsNoNumber) {
  const Model walk = parse(R"x({"variables": [{"name": "y",
    "initial": {"distribution": "normal(0, 1)"}, "distribution": "normal(prev(y), 1)"}]})x");
  Query query;
  EXPECT_THAT(load_evidence(write("a.csv", "step,y\n0,5\n2x,6\n"), walk.unroll(3), query),
              ElementsAre(testing::Field(&Warning::message, testing::HasSubstr("'2x'"))));
}

TEST_F(CaseFiles, ARefusedCaseLeavesTheQueryAsItWas) {
  Query query;
  const auto file = write("a.hcs", "Hue: \"red\"\nSize: #3");
  EXPECT_TRUE(refuses([&] { return load_evidence(file, model_, query); }, {"a.hcs:2"}));
  EXPECT_THAT(query.evidence, IsEmpty());
}

}  // namespace
}  // namespace posteriori::test
