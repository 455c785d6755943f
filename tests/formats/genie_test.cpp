#include <gmock/gmock.h>

#include <sstream>
#include <string>
#include <vector>

#include "helpers/refusal.hpp"
#include "helpers/saved.hpp"
#include "helpers/scratch_folder.hpp"
#include "posteriori/posteriori.hpp"

namespace posteriori::test {
namespace {

using testing::HasSubstr;
using testing::Not;

const std::string pump_xdsl = R"(<smile version="1.0" id="Pump" numsamples="500">
<properties><property id="owner">plant</property></properties>
<nodes>
<cpt id="Seal" diagtype="target" ranked="true"><state id="worn" fault="true" label="F1"/><state id="sound" label="F2"/>
  <probabilities>0.1 0.9</probabilities><property id="part">S-12</property></cpt>
<cpt id="Flow" diagtype="observation"><state/><state/><intervals>0 2.50 10</intervals>
  <parents>Seal</parents><probabilities>0.8 0.2 0.3 0.7</probabilities></cpt>
<deterministic id="Drip"><state id="yes"/><state id="no"/><parents>Seal</parents><resultingstates>yes no</resultingstates></deterministic>
</nodes>
<observationcost><node id="Flow"><cost>7.5</cost></node></observationcost>
<cases><case name="Monday"><evidence node="Drip" state="yes"/></case></cases>
<extensions><genie version="1.0" app="GeNIe 4" name="A pump">
<node id="Seal"><name>Shaft seal &amp; ring</name><interior color="ff9900"/><font color="000000" name="Georgia" size="12"/>
  <position>10 20 210 80</position><state id="worn" faultname="Worn, or torn"/></node>
<submodel id="Signs"><name>Signs</name><node id="Flow"><name>Flow rate</name><position>5 5 50 50</position><comment>Litres
a minute</comment></node></submodel>
<node id="Drip"><name>Drip</name><interior color="e5f6f7"/><position>10 200 90 240</position></node>
<textbox><caption>Checked in May</caption></textbox>
</genie></extensions></smile>)";

void expect_the_pump(const Model& model) {
  const Variable& seal = model.variables()[model.index("Seal")];
  EXPECT_EQ(seal.label, "Shaft seal & ring");
  EXPECT_EQ(seal.state_labels, (std::vector<std::string>{"Worn, or torn", "sound"}));
  EXPECT_EQ(seal.color, "#ff9900");
  EXPECT_EQ(seal.faults, std::vector<State>{0});
  const Variable& flow = model.variables()[model.index("Flow")];
  EXPECT_EQ(flow.states, (std::vector<std::string>{"0..2.50", "2.50..10"}));
  EXPECT_EQ(flow.edges, (std::vector<double>{0, 2.5, 10}));
  EXPECT_TRUE(flow.observable);
  EXPECT_EQ(flow.cost, 7.5);
  const Variable& drip = model.variables()[model.index("Drip")];
  EXPECT_EQ(drip.label + drip.color, "");
  EXPECT_EQ(drip.table, (std::vector<double>{1, 0, 0, 1}));
}

TEST(Genie, LabelsColorsRolesAndIntervalsPassThroughEveryFormat) {
  const Model pump = parse(pump_xdsl);
  expect_the_pump(pump);
  for (const char* format : {"json", "xdsl", "bif", "xmlbif", "net"}) {
    SCOPED_TRACE(format);
    const Model read = parse(saved_as(pump, format).text);
    expect_the_pump(read);
    expect_the_pump(parse(saved_as(read, "xdsl").text));
  }
}

TEST(Genie, AFileComesBackWholeInItsOwnForm) {
  const Saved saved = saved_as(parse(pump_xdsl), "xdsl");
  EXPECT_THAT(saved.warnings, testing::IsEmpty());
  for (const char* part : {"plant", "S-12", "label=\"F1\"", "0 2.50 10", "<deterministic", "Monday",
                           "Georgia", "10 20 210 80", "<submodel", "Litres\na minute",
                           "Checked in May", "<cost>7.5", "numsamples=\"500\""})
    EXPECT_THAT(saved.text, HasSubstr(part));
  EXPECT_EQ(saved_as(parse(saved.text), "xdsl").text, saved.text);
}

TEST(Genie, WhatCannotBeKeptIsReported) {
  const Model pump = parse(pump_xdsl);
  const Saved json = saved_as(pump, "json");
  ASSERT_EQ(json.warnings.size(), 1U);
  EXPECT_THAT(json.warnings[0].message, HasSubstr("text boxes, submodels, saved cases"));
  const Saved edited = saved_as(without_variable(pump, "Drip"), "xdsl");
  ASSERT_EQ(edited.warnings.size(), 1U);
  EXPECT_THAT(edited.warnings[0].message, HasSubstr("saved cases"));
  EXPECT_THAT(edited.text, testing::AllOf(Not(HasSubstr("Drip")), HasSubstr("Checked in May")));
}

Model kiosk_with(const std::string& nodes) {
  return parse(R"(<smile id="Kiosk"><nodes>
<cpt id="Sun"><state id="yes"/><state id="no"/><probabilities>0.25 0.75</probabilities></cpt>
<decision id="Stock"><state id="ice"/><state id="tea"/></decision>
<utility id="Sales"><parents>Stock Sun</parents><utilities>12 0 2 6</utilities></utility>
<utility id="Cost"><parents>Stock</parents><utilities>3 1</utilities></utility>)" +
               nodes + "</nodes></smile>");
}

std::vector<double> option_values(const std::string& nodes) {
  return decide(kiosk_with(nodes), {}).utilities;
}

// Sales are worth 3 with ice and 5 with tea, on average.
TEST(Genie, MultiAttributeUtilitiesNest) {
  using Values = std::vector<double>;
  const std::string profit =
      R"(<mau id="Profit"><parents>Sales Cost</parents><weights>2 -1</weights></mau>)";
  EXPECT_EQ(option_values(profit), (Values{3, 9}));
  EXPECT_EQ(
      option_values(
          profit + R"(<mau id="All"><parents>Profit Cost</parents><weights>0.5 4</weights></mau>)"),
      (Values{13.5, 8.5}));
  // Profits are 21 or -3 with ice, and 3 or 11 with tea.
  EXPECT_EQ(
      option_values(
          profit +
          R"x(<maux id="Risk"><parents>Profit</parents><expression>If(Profit&lt;0,5*Profit,Profit)</expression></maux>)x"),
      (Values{-6, 9}));
  // A utility without a child is added.
  EXPECT_EQ(
      option_values(
          R"(<maux id="Square"><parents>Sales</parents><expression>Sales^2</expression></maux>)"),
      (Values{39, 29}));
  EXPECT_EQ(
      option_values(
          R"(<maux id="Either"><parents>Stock Sales Cost</parents><expression>Sales*Cost</expression><expression>-Cost</expression></maux>)"),
      (Values{9, -1}));
  EXPECT_THAT(kiosk_with(profit).warnings()[0].message, HasSubstr("2 * Sales, -1 * Cost"));
}

TEST(Genie, ABadMultiAttributeUtilityIsRefused) {
  const auto is_refused = [](const std::string& node, const char* word) {
    return refuses([&] { return kiosk_with(node); }, {"'T'", word});
  };
  EXPECT_TRUE(is_refused(R"(<mau id="T"><parents>Sales Cost</parents><weights>1</weights></mau>)",
                         "1 weight"));
  EXPECT_TRUE(
      is_refused(R"(<mau id="T"><parents>Sun</parents><weights>1</weights></mau>)", "no utility"));
  EXPECT_TRUE(
      is_refused(R"(<mau id="T"><parents>T</parents><weights>1</weights></mau>)", "before"));
  EXPECT_TRUE(is_refused(R"(<mau id="T"/>)", "no parents"));
  const auto with = [](const std::string& expression) {
    return R"(<maux id="T"><parents>Sales</parents><expression>)" + expression +
           "</expression></maux>";
  };
  EXPECT_TRUE(is_refused(with("Normal(Sales,1)"), "random"));
  EXPECT_TRUE(is_refused(with("1/Sales"), "not finite"));
  EXPECT_TRUE(is_refused(with("Cost"), "Cost"));
  EXPECT_TRUE(is_refused(with("T=2*Sales"), "itself"));
  EXPECT_TRUE(is_refused(
      R"(<cpt id="P"><state/><state/><points>10 20</points><probabilities>1 0</probabilities></cpt>
<maux id="T"><parents>P Sales</parents><expression>P*Sales</expression></maux>)",
      "points"));
}

const std::string belt_xdsl = R"(<smile id="Belt"><nodes>
<cpt id="Damp"><state id="yes"/><state id="no"/><probabilities>0.5 0.5</probabilities></cpt>
<cpt id="Old" dynamic="anchor"><state id="yes"/><state id="no"/><probabilities>0.25 0.75</probabilities></cpt>
<cpt id="Slack" dynamic="plate"><state id="yes"/><state id="no"/><parents>Old Damp</parents>
  <probabilities>1 0 1 0 0 1 0 1</probabilities></cpt>
<cpt id="Binned" dynamic="terminal"><state id="yes"/><state id="no"/><parents>Slack</parents><probabilities>0.5 0.5 0 1</probabilities></cpt>
</nodes><dynamic><cpt id="Slack" order="1"><parents>Slack</parents><probabilities>1 0 0.5 0.5 1 0 0 1</probabilities></cpt></dynamic></smile>)";

// An old belt is slack from the start, and in the damp a tight one slackens one time in two.
TEST(Genie, NodesOutsideThePlateOccurOnceUnderTheirOwnNames) {
  const Model read = parse(belt_xdsl);
  for (const Model& belt : {read, parse(saved_as(read, "json").text)}) {
    const Model three = belt.unroll(3);
    EXPECT_EQ(three.variables().size(), 8U);
    const Answer damp =
        query(three, {.targets = {"Binned", "Slack"}, .evidence = {{"Damp", "yes"}}});
    EXPECT_NEAR(damp.marginal("Slack_2").p[0].value, 1 - 0.75 / 4, 1e-12);
    EXPECT_NEAR(damp.marginal("Binned").p[0].value, (1 - 0.75 / 4) / 2, 1e-12);
    const Answer made =
        query(three, {.targets = {"Slack_1", "Damp"}, .do_ = {{"Damp_2", "yes"}}, .joint = true});
    EXPECT_NEAR(made.marginal("Slack_1").p[0].value, 1 - 0.75 / 2, 1e-12);
    EXPECT_EQ(made.joint.value().p.size(), 4U);
    for (const auto& candidate : suggest(three, {.targets = {"Damp"}}).candidates)
      EXPECT_THAT(candidate.variable, Not(HasSubstr("Damp")));
    const Answer binned =
        query(three, {.targets = {"Old", "Damp"}, .evidence = {{"Binned", "yes"}}});
    const double slack = 0.25 + 0.75 * 0.375;
    EXPECT_NEAR(binned.marginal("Old").p[0].value, 0.25 / slack, 1e-12);
    EXPECT_NO_THROW(
        static_cast<void>(why(three, {.targets = {"damp"}, .evidence = {{"Binned", "yes"}}})));
    for (const char* name : {"Damp", "Damp_0", "Damp_2"})
      EXPECT_NEAR(binned.marginal(name).p[0].value, 0.5 * (1 - 0.75 / 4) / slack, 1e-12);
  }
}

TEST(Genie, AContemporalVariableIsOneFaultAndOneCause) {
  const Model three = parse(R"x({"variables": [
    {"name": "Seal", "temporal": "contemporal", "states": ["sound", "worn"], "table": [0.5, 0.5],
     "faults": ["worn"]},
    {"name": "Drip", "observable": true, "states": ["no", "yes"], "parents": ["Seal"],
     "table": [[1, 0], [0, 1]]}]})x")
                          .unroll(3);
  EXPECT_EQ(diagnose(three).faults.size(), 1U);
  const Query worn{
      .targets = {"Drip_0"}, .evidence = {{"Seal", "sound"}}, .had = {{"Seal_2", "worn"}}};
  EXPECT_EQ(query(three, worn).probability("Drip_0", "yes"), 1);
  const Query made{.targets = {"Drip_0"}, .do_ = {{"Seal_2", "worn"}}, .had = {{"Drip_1", "no"}}};
  EXPECT_EQ(query(three, made).probability("Drip_0", "yes"), 1);
}

TEST(Genie, AFilterGoesOnAfterATerminalValueThatItRefused) {
  Filter belt(parse(belt_xdsl), {"Slack", "Binned"});
  EXPECT_THROW(belt.step({{"Slack", "no"}, {"Binned", "yes"}}), EvidenceError);
  EXPECT_EQ(belt.step({{"Slack", "yes"}, {"Binned", "yes"}}).index, 0U);
  EXPECT_TRUE(refuses([&] { return belt.step({}); }, {"step 1", "'Binned'", "last step"}));
}

TEST(Genie, OnlyADynamicNetworkHasTemporalTypes) {
  EXPECT_TRUE(refused(
      R"({"variables": [{"name": "A", "states": ["a"], "temporal": "anchor"}], "factors": []})",
      {"'temporal'"}));
}

using GenieSeries = ScratchFolder;

TEST_F(GenieSeries, ATerminalValueBelongsToTheLastStep) {
  const Model belt = parse(belt_xdsl);
  const auto early = write("early.csv", "Slack,Binned\nyes,yes\nyes,yes\n");
  EXPECT_TRUE(
      refuses([&] { return load_evidence(early, belt.unroll(2)); }, {"'Binned'", "last step"}));
  EXPECT_TRUE(refuses([&] { return fit_csv(belt, early); }, {"'Binned'", "last step"}));
  std::ostringstream out;
  EXPECT_TRUE(refuses([&] { return filter_csv(out, belt, early); }, {"'Binned'", "last step"}));
  const auto last = write("last.csv", "Slack,Binned\nno,\nyes,yes\n");
  EXPECT_EQ(load_evidence(last, belt.unroll(2)).size(), 3U);
  for (const Query& given : {Query{}, Query{.evidence = {{"Old", "yes"}, {"Binned", "yes"}}}}) {
    std::ostringstream drawn;
    DrawWriter writer(drawn, belt, {}, 2);
    sample(belt, 2, given, {.seed = 1}, [&](const Draws& draws) { return writer.write(draws); });
    EXPECT_THAT(drawn.str(), testing::ContainsRegex(given.evidence.empty()
                                                        ? ",\n0,1,.*[os]\n$"
                                                        : "yes,yes,\n0,1,[a-z]+,yes,yes,yes\n$"));
  }
  // A pseudo-count must not let a contemporal variable drift.
  const Model fitted = fit_csv(belt, last, {.pseudo_count = 1}).model.unroll(2);
  EXPECT_EQ(fitted.variables()[fitted.index("Damp_1")].table, (std::vector<double>{1, 0, 0, 1}));
}

}  // namespace
}  // namespace posteriori::test
