#include <gmock/gmock.h>

#include <cmath>
#include <string>
#include <vector>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"
#include "helpers/saved.hpp"
#include "posteriori/analysis.hpp"
#include "posteriori/files.hpp"
#include "posteriori/inference.hpp"
#include "posteriori/save.hpp"

namespace posteriori::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

TEST(HuginNodes, KeepTheirLabelsAndIntervalsThroughSaving) {
  const Model model = parse(R"(net {}
    node T { label = "Oil\ntemperature"; subtype = interval; states = ("" "" "hot");
             state_values = (-infinity 0 10 infinity); HR_State_1 = "Just right"; }
    node Y { label = "Y"; HR_Desc = "Two\nlines"; states = ("a" "b"); HR_State_0 = ""; }
    potential (T) { data = (0.2 0.3 0.5); } potential (Y) { data = (1 1); })");
  const std::string text = saved_as(model, "net").text;
  EXPECT_THAT(
      text,
      HasSubstr("subtype = interval;\n  state_values = (-1.7976931348623157e+308 0 10 infinity);"));
  EXPECT_THAT(text, HasSubstr(R"(label = "Oil\ntemperature";)"));
  for (const Model& one : {model, parse(text)}) {
    const Variable& heat = one.variables()[0];
    EXPECT_EQ(heat.label, "Oil temperature");
    EXPECT_EQ(heat.description, "Oil\ntemperature");
    EXPECT_THAT(heat.states, ElementsAre("-infinity..0", "0..10", "hot"));
    EXPECT_THAT(heat.state_labels, ElementsAre("-infinity..0", "Just right", "hot"));
    EXPECT_THAT(heat.edges, ElementsAre(-HUGE_VAL, 0, 10, HUGE_VAL));
    EXPECT_EQ(one.finding("T", "0").value, "0..10");
    EXPECT_EQ(one.variables()[1].label, "");
    EXPECT_EQ(one.variables()[1].description, "Two\nlines");
    EXPECT_THAT(one.variables()[1].state_labels, IsEmpty());
  }
}

TEST(HuginNodes, KeepOurLabelApartFromOurDescription) {
  const Model copy = parse(saved_as(parse(R"({"variables": [
    {"name": "A", "label": "One", "description": "More", "states": ["x", "y"], "table": [1, 0]},
    {"name": "B", "label": "Two", "states": ["x", "y"], "edges": [2, 1, 0], "table": [1, 0]}]})"),
                                    "net")
                               .text);
  EXPECT_EQ(copy.variables()[0].label, "One");
  EXPECT_EQ(copy.variables()[0].description, "More");
  EXPECT_EQ(copy.variables()[1].description, "Two");
  EXPECT_THAT(copy.variables()[1].edges, ElementsAre(2, 1, 0));
}

TEST(HuginNodes, WarnOfValuesThatNamesHide) {
  const auto numbered = [](const std::string& states) {
    return parse("net {} node N { subtype = number; state_values = (1 5); states = (" + states +
                 "); } potential (N) { data = (0.5 0.5); }");
  };
  EXPECT_THAT(numbered(R"("" "5.0")").warnings(), IsEmpty());
  EXPECT_THAT(numbered(R"("few" "many")").warnings(),
              ElementsAre(Field(&Warning::code, "values-ignored")));
}

TEST(HuginNodes, DoNotPromiseNamesBackBesideNumbers) {
  const Saved saved = saved_as(
      parse(R"x({"variables": [{"name": "my x", "distribution": "normal(0, 1)"}]})x"), "net");
  EXPECT_EQ(parse(saved.text).variables()[0].name, "my_x");
  EXPECT_THAT(saved.messages, HasSubstr("none is restored"));
}

TEST(HuginNodes, MayHaveBareIntervals) {
  const auto node = [](const std::string& states) {
    return parse("net {} node T { states = (" + states + "); } potential (T) { data = (1 1); }")
        .variables()[0];
  };
  EXPECT_THAT(node("[-5;1e-3[ [1e-3;4] ").states, ElementsAre("[-5;1e-3[", "[1e-3;4]"));
  EXPECT_THAT(node("[-5;1e-3[ [1e-3;4] ").edges, ElementsAre(-5, 0.001, 4));
  EXPECT_THAT(node("(0;1[ [1;4) ").states, ElementsAre("(0;1[", "[1;4)"));
  EXPECT_THAT(node("[0;1[ [2;4]").edges, IsEmpty());
  EXPECT_THAT(node(R"x("[0;1]" "(1;4]")x").edges, IsEmpty());
  EXPECT_THAT(node("[a] [b]").states, ElementsAre("[a]", "[b]"));
}

TEST(NeticaNodes, HaveTitlesAndTheColorOfTheirLastSet) {
  const Model model = parse(R"(bnet N {
    visual V1 { NodeSet Node {Color = 0xc0c0c0;}; NodeSet Low {Color = 0x00ff01;};
                NodeSet High {Color = 0x00FFE0C1;}; NodeSet Off {Disabled = 1; Color = 0x0;}; };
    node A { states = (a, b); statetitles = ("Very good", ); probs = (1, 0); title = "An A"; };
    node B { states = (a, b); probs = (1, 0); comment = "Remark"; };
    node C { states = (a, b); probs = (1, 0); };
    NodeSet High {Nodes = (A);}; NodeSet Off {Nodes = (A, C);}; NodeSet Low {Nodes = (A, B);}; };)");
  EXPECT_EQ(model.variables()[0].label, "An A");
  EXPECT_THAT(model.variables()[0].state_labels, ElementsAre("Very good", "b"));
  EXPECT_EQ(model.variables()[0].color, "#ffe0c1");
  EXPECT_EQ(model.variables()[1].color, "#00ff01");
  EXPECT_EQ(model.variables()[1].description, "Remark");
  EXPECT_EQ(model.variables()[2].color, "");
}

TEST(TemporalClones, StandOneStepBeforeTheFirst) {
  const Model model = parse(R"(class C {
    temporal T_A : A {} node A { states = ("y" "n"); }
    node B { states = ("y" "n"); } temporal T_B:B {}
    potential (T_A) { data = (0.3 0.7); }
    potential (T_B | T_A) { data = ((0.6 0.4) (0.1 0.9)); }
    potential (A | T_A T_B) { data = (((0.9 0.1) (0.5 0.5)) ((0.4 0.6) (0.2 0.8))); }
    potential (B | A) { data = ((0.8 0.2) (0.25 0.75)); } })");
  double a = 0.3 * (0.6 * 0.9 + 0.4 * 0.5) + 0.7 * (0.1 * 0.4 + 0.9 * 0.2);
  const Model unrolled = model.unroll(3);
  for (const char* name : {"A_0", "A_1", "A_2"}) {
    EXPECT_NEAR(query(unrolled, {.targets = {name}}).marginals[0].p[0].value, a, 1e-14) << name;
    a = a * (0.8 * 0.9 + 0.2 * 0.5) + (1 - a) * (0.25 * 0.4 + 0.75 * 0.2);
  }
}

TEST(TemporalClones, MayBeContinuous) {
  const Model model = parse(R"(class C { continuous node x {} temporal T_x : x {}
    potential (T_x) { data = normal(8, 4); }
    potential (x | T_x) { data = normal(1 + 0.5 * T_x, 1); } })");
  const auto last = query(model.unroll(2), {.targets = {"x_1"}}).marginals[0].numeric.value();
  EXPECT_NEAR(last.mean.value, 3.5, 1e-12);
  EXPECT_NEAR(last.sd, std::sqrt(1.5), 1e-12);
}

TEST(TemporalClones, NeedTheirNode) {
  EXPECT_TRUE(refuses([] { return parse("class C { temporal T_A : A {} }"); }, {"'T_A'", "'A'"}));
  EXPECT_TRUE(refuses([] { return parse("class C { temporal T_A {} }"); }, {"'T_A'", "':'"}));
}

/// `Guess` wins 100 by matching `Sign`, which only `Go` is shown.
Model guessing_game(const std::string& prizes, const std::string& guess_sees = "Go") {
  return parse(R"(net {}
    node Sign { states = ("a" "b"); } node Echo { states = ("a" "b"); }
    decision Go { states = ("go" "stop"); } decision Guess { states = ("a" "b"); }
    utility Fee {} utility Prize {}
    potential (Sign) { data = (1 1); } potential (Echo | Sign) { data = ((1 0) (0 1)); }
    potential (Go | Sign) {} potential (Fee | Go) { data = (0 -200); }
    potential (Guess | )" +
               guess_sees + ") {} potential (Prize | Sign Guess) { data = (" + prizes + "); }");
}

TEST(LimitedMemory, IsPointedOutOnlyWhereRememberingPays) {
  const Model model = guessing_game("100 0 0 100");
  const DecideAnswer answer = decide(model);
  EXPECT_DOUBLE_EQ(answer.expected_utility, 100);
  EXPECT_THAT(answer.warnings,
              Contains(Field(&Warning::message, HasSubstr("'Guess' uses 'Sign'"))));
  EXPECT_THAT(query(model, {.targets = {"Guess"}}).warnings, has_code("limited-memory"));
  EXPECT_THAT(decide(guessing_game("1e-20 0 0 1e-20", "Go Sign")).warnings, IsEmpty());
  EXPECT_THAT(decide(model, {.evidence = {{"Sign", "a"}}}).warnings, IsEmpty());
  EXPECT_THAT(decide(guessing_game("100 0 0 100", "Go Echo")).warnings, IsEmpty());
  EXPECT_THAT(decide(guessing_game("100 100 0 100")).warnings, IsEmpty());  // Only a tie.
}

TEST(LimitedMemory, IsToldOfOnSaving) {
  const Model model = guessing_game("100 0 0 100");
  const Saved json = saved_as(model, "json");
  EXPECT_THAT(json.warnings, has_code("limited-memory"));
  EXPECT_THAT(decide(parse(json.text)).warnings, IsEmpty());
  for (const char* format : {"net", "xmlbif"}) {
    const Saved file = saved_as(parse(json.text), format);
    EXPECT_THAT(file.warnings, has_code("arcs-added"));
    const Model copy = parse(file.text);
    EXPECT_THAT(copy.variables()[3].parents, ElementsAre(2, 0));
    EXPECT_THAT(decide(copy).warnings, IsEmpty());
    EXPECT_THAT(saved_as(copy, format).warnings, Not(has_code("arcs-added")));
  }
}

TEST(Ergo, HasParentsTablesAndNames) {
  const std::string head =
      "3\n2 2 2\n2 1 2\n0\n0\n/* Probabilities */\n8 1 0 0.6 0.4 0.3 0.7 0 1\n";
  const std::string tables = head + "2 0.25 0.75\n2 0.5 0.5\n";
  const Model model =
      parse(tables + "/* Names   */\nC A B\n/* Labels */\nu v\nw x\ny z\n/* Centers */ 1");
  EXPECT_NEAR(query(model, {.targets = {"C"}, .evidence = {{"A", "w"}, {"B", "z"}}})
                  .marginals[0]
                  .p[0]
                  .value,
              0.6, 1e-15);
  EXPECT_EQ(parse(tables).variables()[2].name, "2");
  EXPECT_THAT(parse(head + "2 1 3\n2 1 1\n").warnings(), has_code("read-as-field"));
  EXPECT_TRUE(refuses([&] { return parse(tables + "/* Names */ C A"); }, {"line 10", "a name"}));
  EXPECT_TRUE(refuses([&] { return parse(tables + "/* Names */ C A B D"); }, {"'D'"}));
  EXPECT_TRUE(refuses([&] { return parse(head + "2 1 0\n"); }, {"size of a table"}));
}

}  // namespace
}  // namespace posteriori::test
