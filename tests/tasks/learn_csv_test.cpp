#include <gmock/gmock.h>

#include <posteriori/posteriori.hpp>

#include "helpers/scratch_folder.hpp"

namespace posteriori::test {
namespace {

using LearnCsv = ScratchFolder;

TEST_F(LearnCsv, FindsTheHeaderWithoutAModel) {
  const auto expect_read = [&](const std::string& text, bool has_title) {
    std::vector<std::string> notes;
    const CsvOptions csv{.notice = [&](const Warning& note) { notes.push_back(note.code); }};
    const LearnAnswer answer = learn_csv(write("cases.csv", text), {}, {}, csv);
    const Model& model = answer.model;
    EXPECT_EQ(answer.rows, 3U) << text;
    EXPECT_THAT(model.variables()[model.index("Soil")].states, testing::ElementsAre("clay", "sand"))
        << text;
    EXPECT_THAT(model.variables()[model.index("pH")].states, testing::ElementsAre("5.5", "7"))
        << text;
    EXPECT_EQ(notes, std::vector<std::string>(has_title ? 1 : 0, "skipped-lines")) << text;
  };
  expect_read("Soil,pH\nclay,5.5\nsand,7\nclay,7\n", false);
  expect_read(",Soil,pH\n0,clay,5.5\n1,sand,7\n2,clay,7\n", false);
  expect_read("pH;Soil\n5,5;clay\n7,0;sand\n7,0;clay\n", false);
  expect_read("pH Soil\n5,5 clay\n7,0 sand\n7,0 clay\n", false);
  expect_read("\"Soil\" \"pH\"\n\"1\" \"clay\" 5.5\n\"2\" \"sand\" 7\n\"3\" \"clay\" 7\n", false);
  expect_read("// ~->[CASE-1]->~\nSoil\t\tpH\nclay\t5.5\nsand\t\t7\nclay\t\t7\n", false);
  expect_read("The spring trial\n\nSoil,pH\nclay,5.5\nsand,7\nclay,7\n", true);
  expect_read("Trial,,\nSoil,pH,\nclay,5.5,\nsand,7,\nclay,7,\n", true);
  expect_read("sep=;\nSoil;pH\nclay;5,5\nsand;7\nclay;7\n", true);
}

TEST_F(LearnCsv, LeavesOutANumberThatIsNamedAsAnIdentifier) {
  std::string text = "OrderNo,patient_id,Domino,Salary\n";
  for (int row = 0; row < 30; ++row) {
    const std::string cell = std::to_string(row * row);
    for (const char* end : {",", ",", ",", "\n"}) text.append(cell).append(end);
  }
  const Model model = learn_csv(write("cases.csv", text)).model;
  ASSERT_EQ(model.variables().size(), 2U);
  EXPECT_EQ(model.variables()[0].name, "Domino");
  EXPECT_EQ(model.variables()[1].name, "Salary");
}

TEST_F(LearnCsv, WarnsOfStatesThatDifferOnlyInCase) {
  const LearnAnswer answer = learn_csv(write("cases.csv", "A,B\nyes,x\nYes,y\nno,x\n"));
  ASSERT_EQ(answer.warnings.size(), 1U);
  EXPECT_EQ(answer.warnings[0].code, "similar-states");
}

}  // namespace
}  // namespace posteriori::test
