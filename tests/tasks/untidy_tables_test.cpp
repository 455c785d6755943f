#include <gmock/gmock.h>

#include <functional>
#include <posteriori/posteriori.hpp>

#include "helpers/refusal.hpp"
#include "helpers/scratch_folder.hpp"

namespace posteriori::test {
namespace {

using testing::ElementsAre;
using Cell = std::function<std::string(int)>;

class UntidyTables : public ScratchFolder {
 protected:
  /// The column High says whether the row is in the later half.
  static std::string rows_of(const Cell& cell, char separator = ',') {
    std::string text;
    for (int row = 0; row < 100; ++row)
      text += cell(row) + separator + (row < 50 ? "no\n" : "yes\n");
    return text;
  }

  LearnAnswer learn_from(const std::string& text, const LearnOptions& learning = {}) {
    notes.clear();
    LearnAnswer answer = learn_csv(write("cases.csv", text), learning, {}, csv);
    for (const Warning& warning : answer.warnings) notes.push_back(warning.code);
    return answer;
  }

  static const Variable& first_of(const LearnAnswer& answer) { return answer.model.variables()[0]; }

  std::vector<std::string> notes;
  CsvOptions csv{.notice = [&](const Warning& note) { notes.push_back(note.code); }};
};

TEST_F(UntidyTables, HaveNumbersInManyNotations) {
  const auto spelled = [](const char* before, const char* thousands, const char* after) {
    return [=](int row) {
      const std::string digits = std::to_string(500 + 20 * row);
      return before + (row < 25 ? digits : digits.substr(0, 1) + thousands + digits.substr(1)) +
             after;
    };
  };
  const std::vector<std::pair<Cell, char>> notations{
      {spelled("\"", ",", "\""), ','}, {spelled("\"$", ",", ".25\""), ','},
      {spelled("", ".", ",5 €"), ';'}, {spelled("", " ", "%"), ';'},
      {spelled("", ".", ""), ';'},     {spelled("", "'", ""), '\t'}};
  for (const auto& [cell, separator] : notations) {
    const std::string text = std::string("X") + separator + "High\n" + rows_of(cell, separator) +
                             "NULL" + separator + "no\n-" + separator + "no\n";
    const LearnAnswer answer = learn_from(text);
    ASSERT_EQ(first_of(answer).edges.size(), 5U) << cell(99);
    EXPECT_NEAR(first_of(answer).edges[2], 1490, 11) << cell(99);
    // The commands that have a model read the file alike.
    EXPECT_NEAR(evaluate_csv(answer.model, write("cases.csv", text), "High").accuracy.value, 1,
                0.02)
        << cell(99);
  }
  learn_from("X;High\n" + rows_of(spelled("", ".", ""), ';'));
  EXPECT_THAT(notes, ElementsAre("doubtful-notation"));
}

TEST_F(UntidyTables, KeepCodesApart) {
  EXPECT_THAT(first_of(learn_from("V\n1.1\n1.10\n1.2\n")).states,
              ElementsAre("1.1", "1.10", "1.2"));
  const Model model = learn_from("V\n8944100030012345671\n8944100030012345672\n").model;
  EXPECT_EQ(model.variables()[0].states.size(), 2U);
  EXPECT_THROW(static_cast<void>(model.state_index(0, "8944100030012345673")), InputError);
}

TEST_F(UntidyTables, HaveDatesInOrder) {
  EXPECT_THAT(first_of(learn_from("D\n13/1/2024\n2/12/2023\n2/1/2024\n")).states,
              ElementsAre("2/12/2023", "2/1/2024", "13/1/2024"));
  const std::string text =
      "D,High\n" + rows_of([](int row) {
        return std::to_string(1 + row / 25) + "/" + std::to_string(1 + row % 25 / 2) + "/2024";
      });
  const LearnAnswer answer = learn_from(text);
  EXPECT_EQ(first_of(answer).states.front(), "before 2024-02-01");
  EXPECT_EQ(answer.model.state_index(0, "2024-03-30"), 2);
  EXPECT_EQ(evaluate_csv(answer.model, write("cases.csv", text), "High").accuracy.value, 1);
}

TEST_F(UntidyTables, MayLackAHeader) {
  const std::string text = rows_of([](int row) { return std::to_string(row * 0.37); });
  const LearnAnswer answer = learn_from(text);
  EXPECT_THAT(notes, ElementsAre("no-header"));
  EXPECT_EQ(answer.rows, 100U);
  EXPECT_EQ(evaluate_csv(answer.model, write("cases.csv", text), "V2").rows, 100);
  csv.no_header = true;
  EXPECT_EQ(learn_from("a,b\nc,d\n").rows, 2U);
}

TEST_F(UntidyTables, HaveLinesThatAreNoCases) {
  const std::string rows = rows_of([](int row) { return row % 2 == 0 ? "north" : "south"; });
  EXPECT_EQ(learn_from("Sales, 2024\nRegion,High\n" + rows + "Region,High\n" + rows).rows, 200U);
  EXPECT_THAT(notes, ElementsAre("skipped-lines", "skipped-lines"));
  EXPECT_EQ(learn_from("A,B\n1,x\n2,y\n3,x\n4,y\n5,x\n15,All\n").rows, 5U);
  EXPECT_THAT(notes, ElementsAre("totals"));
  learn_from("Region,High\nnorth,\"no\n" + rows + "south,no\"\n" + rows);
  EXPECT_THAT(notes, testing::Contains("stray-quote"));
}

TEST_F(UntidyTables, MayBeArffButNotJson) {
  const LearnAnswer answer = learn_from(
      "% A walk.\n@RELATION walks\n@attribute 'The sky' {wet, 'dry, mostly'}\n@attribute km "
      "numeric\n"
      "@data\n'dry, mostly',3 % Far.\n?,1\nwet,?\n");
  EXPECT_EQ(first_of(answer).name, "The sky");
  EXPECT_THAT(first_of(answer).states, ElementsAre("wet", "dry, mostly"));
  EXPECT_EQ(answer.rows, 3U);
  EXPECT_TRUE(refuses([&] { return learn_from("{\"a\": 1}\n{\"a\": 2}\n"); }, {"JSON Lines"}));
  EXPECT_TRUE(refuses([&] { return learn_from("PAR1\x15\x04"); }, {"Parquet"}));
}

TEST_F(UntidyTables, LoseOnlyTheColumnThatCannotBeUsed) {
  const std::string text =
      "X,High\n" + rows_of([](int row) { return row == 7 ? "lots" : std::to_string(row * 0.37); });
  const LearnAnswer answer = learn_from(text);
  ASSERT_THAT(notes, ElementsAre("column-ignored"));
  EXPECT_THAT(answer.warnings[0].message, testing::HasSubstr("line 9 has 'lots'"));
  EXPECT_TRUE(refuses([&] { return learn_from(text, {.target = "X"}); }, {"cases.csv", "'lots'"}));
}

TEST_F(UntidyTables, AreNotSpoiltByRareStates) {
  std::string text = "X,High\n";
  for (int copy = 0; copy < 4; ++copy)
    text += rows_of([](int row) { return (row < 50) == (row % 10 < 7) ? "a" : "b"; });
  for (int slip = 0; slip < 15; ++slip) text += "slip" + std::to_string(slip) + ",no\n";
  const LearnAnswer answer = learn_from(text);
  EXPECT_EQ(answer.arcs.size(), 1U);
  EXPECT_NEAR(query(answer.model, {.evidence = {{"X", "a"}}}).probability("High", "no"), 0.7, 0.02);
}

TEST_F(UntidyTables, AreEvaluatedPastUnknownValues) {
  const Model model =
      learn_from("X,High\n" + rows_of([](int row) { return row < 50 ? "a" : "b"; })).model;
  const auto file = write("test.csv", "X,High\na,no\nb,yes\nc,yes\na,maybe\na\n");
  EXPECT_TRUE(refuses([&] { return evaluate_csv(model, file, "High"); }, {"test.csv:4"}));
  const Evaluation answer = evaluate_csv(model, file, "High", {}, {}, {.keep_going = true});
  EXPECT_EQ(answer.rows, 3);
  EXPECT_THAT(answer.warnings.at(0).message, testing::HasSubstr("3 places"));
}

}  // namespace
}  // namespace posteriori::test
