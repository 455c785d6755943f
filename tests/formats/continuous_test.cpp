#include <gmock/gmock.h>

#include <numbers>
#include <string>
#include <vector>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"
#include "model/model_data.hpp"
#include "posteriori/files.hpp"

namespace posteriori::test {
namespace {

using testing::ElementsAre;
using testing::Field;

/// Each case of y, as "S=a: formula".
std::vector<std::string> cases_of_y(const Model& model) {
  std::vector<std::string> lines;
  for (const auto& one : detail::ModelData::of(model).definition(model.index("y"))->cases) {
    std::string line;
    for (const auto& [parent, state] : one.when) {
      const Variable& variable = model.variables()[parent];
      line += variable.name + "=" + variable.states[state] + ": ";
    }
    lines.push_back(line + one.formula.expression->text());
  }
  return lines;
}

bool y_is_deterministic(const Model& model) {
  return detail::ModelData::of(model).is_deterministic(model.index("y"));
}

Model hugin(const std::string& potential) {
  return parse(R"(net {}
    node S { states = ("a" "b"); posteriori_name = "Other"; } node T { states = ("p" "q"); }
    continuous node x {} continuous node y { label = "Yield"; }
    potential (S) { data = (0.5 0.5); } potential (T) { data = (0.5 0.5); }
    potential (x) { data = normal(0, 1); }
    potential )" +
               potential);
}

TEST(HuginContinuous, TakesVariancesWithTheLastDiscreteParentFastest) {
  const Model model = hugin(R"((y | T x S) { data = ((normal(1 + 0.5 * x, 4)  % T=p S=a
    normal(-1e-3*x, 0.25)) (normal(2 + -3 * x, 9) normal (4, 1))); })");
  EXPECT_THAT(cases_of_y(model),
              ElementsAre("T=p: S=a: normal(1 + 0.5 * x, 2)", "T=p: S=b: normal(-1e-3*x, 0.5)",
                          "T=q: S=a: normal(2 + -3 * x, 3)", "T=q: S=b: normal(4, 1)"));
  EXPECT_EQ(model.variables()[3].description, "Yield");
}

TEST(HuginContinuous, IsDeterministicWithoutVariance) {
  const Model model = hugin("(y | x) { data = normal(2 * x, 0); }");
  EXPECT_THAT(cases_of_y(model), ElementsAre("2 * x"));
  EXPECT_TRUE(y_is_deterministic(model));
}

TEST(HuginContinuous, SaysWhereAndWhy) {
  for (const auto& [potential, cause] : std::vector<std::pair<std::string, const char*>>{
           {"(y) {}", "no 'data'"},
           {"(y) { data = (0.5 0.5); }", "normal(mean, variance)"},
           {"(y) { data = normal(1); }", "the mean"},
           {"(y) { data = normal(1, -1); }", "negative"},
           {"(y) { data = normal(x, 1); }", "continuous parents"},
           {"(y | x x) { data = normal(x, 1); }", "twice"},
           {"(y | S) { data = normal(0, 1); }", "makes 2, but has 1"},
           {"(y | S) { data = (normal(0, 1) normal(0, 0)); }", "only some states"},
           {"(D | y) { data = (1); } node D { states = (\"d\"); }", "table over"}}) {
    const std::string& text = potential;
    EXPECT_TRUE(refuses([&] { return hugin(text); }, {"line 6", "'y'", cause})) << text;
  }
}

Model genie(const std::string& equation, const std::string& attributes = "",
            const std::string& more = "") {
  return parse(R"(<smile><nodes>
    <cpt id="S"><state id="a"/><state id="b"/><state id="c"/><probabilities>.2 .3 .5</probabilities></cpt>
    <cpt id="P"><state/><state/><points>5 7</points><probabilities>.5 .5</probabilities></cpt>
    <equation id="x"><definition>x=Normal(0,1)</definition></equation>
    <equation id="y"><definition )" +
               attributes + "><![CDATA[" + equation + "]]></definition></equation>" + more +
               "</nodes></smile>");
}

using Pairs = std::vector<std::pair<std::string, std::string>>;

TEST(GenieEquation, BecomesOneDistribution) {
  for (const auto& [theirs, ours] :
       Pairs{{"-2*x+Normal(1,3)", "normal(-2 * x + 1, 3)"},
             {"x-Normal(1,3)-4", "normal(-4 + (x + -1), 3)"},
             {"x*normal(0,2)", "normal(0, 2 * abs(x))"},
             {"Normal(1,2)/-4", "normal(-1 / 4, 2 / 4)"},
             {"Normal(0,3)-Normal(x,4)", "normal(-x, sqrt(3 ^ 2 + 4 ^ 2))"},
             {"x-2*Uniform(0,1)", "uniform(x + -(1 * 2), x)"},
             {"Exp(x+Normal(0,1))", "lognormal(x, 1)"},
             {"3*Lognormal(1,2)", "lognormal(1 + log(3), 2)"},
             {"Gamma(2,1+x^2)", "gamma(2, 1 / (1 + x ^ 2))"},
             {"Exponential(4)*2", "exponential(4 / 2)"},
             {"Beta(2,3)", "beta(2, 3)"},
             {"Binomial(9,0.5)", "binomial(9, 0.5)"},
             {"If(S=\"b\",Normal(1,2),Normal(x,2))", "normal(if(S == 'b', 1, x), 2)"},
             {"Choose(S,1,2,3)+Normal(0,1)", "normal(if(S == 'a', 1, if(S == 'b', 2, 3)), 1)"}}) {
    const Model model = genie("y=" + theirs);
    EXPECT_THAT(cases_of_y(model), ElementsAre(ours));
    EXPECT_FALSE(y_is_deterministic(model));
  }
}

TEST(GenieEquation, BecomesAValue) {
  for (const auto& [theirs, ours] :
       Pairs{{"24", "24"},
             {"1-(x-2)/(3*x)", "1 - (x - 2) / (3 * x)"},
             {"(-x)^2-(-(x^2))", "(-x) ^ 2 - -(x ^ 2)"},
             {"Log10(x)*Ln(Max(x,1))", "log(x, 10) * log(max(x, 1))"},
             {"If(And(x>=0,x<>1),Tan(x),0)", "if((x >= 0) and (x != 1), tan(x), 0)"},
             {"S*x", "((S == 'b') + 2 * (S == 'c')) * x"},
             {"S<>\"a\"", "(S == 'a') == 0"},
             {"Switch(x,1,5,6)", "if(x == 1, 5, 6)"},
             {"Switch(S,\"c\",1,\"a\",2,\"b\",3)", "if(S == 'c', 1, if(S == 'a', 2, 3))"}}) {
    const Model model = genie("y = " + theirs);
    EXPECT_THAT(cases_of_y(model), ElementsAre(ours));
    EXPECT_TRUE(y_is_deterministic(model));
  }
}

TEST(GenieEquation, HasCasesWhereTheFamilyChanges) {
  const auto expected = ElementsAre("S=a: normal(x, 1)", "S=b: uniform(0, 1)", "S=c: beta(1, 2)");
  EXPECT_THAT(cases_of_y(genie("y=Choose(S,Normal(x,1),Uniform(0,1),Beta(1,2))")), expected);
  EXPECT_THAT(cases_of_y(genie("y=If(S=0,Normal(x,1),If(S=\"b\",Uniform(0,1),Beta(1,2)))")),
              expected);
}

TEST(GenieEquation, SaysWhereAndWhy) {
  for (const auto& [equation, cause] : Pairs{{"x=1", "must start with"},
                                             {"y=z", "'z'"},
                                             {"y=Weibull(1,2)", "'Weibull' is not supported"},
                                             {"y=Log(x)", "2 arguments"},
                                             {"y=Normal(0,-1)", "scale"},
                                             {"y=TruncNormal(0,1,2,1)", "two ends"},
                                             {"y=-x^2", "brackets"},
                                             {"y=-(x+1)^2", "brackets"},
                                             {"y=2^x^2", "brackets"},
                                             {"y=x>0?1:2", "'?'"},
                                             {"y=If(S=\"d\",0,1)", "'d'"},
                                             {"y=2*P", "points or intervals"}}) {
    const std::string& text = equation;
    EXPECT_TRUE(refuses([&] { return genie(text); }, {"line 5", "'y'", cause.c_str()})) << text;
  }
  EXPECT_TRUE(
      refuses([] { return genie("y=1", "", "<equation id='z'/>"); }, {"'z'", "definition"}));
  const std::string child =
      "<cpt id='D'><state id='d'/><parents>y</parents><probabilities>1</probabilities></cpt>";
  EXPECT_TRUE(refuses([&] { return genie("y=1", "", child); }, {"'D'", "table over", "'y'"}));
}

TEST(GenieEquation, HasTheMeanOfItsClosedForm) {
  const double root = std::sqrt(2 / std::numbers::pi);
  for (const auto& [equation, mean] : std::vector<std::pair<std::string, double>>{
           {"5*Bernoulli(0.3)+x", 1.5},
           {"2*Bernoulli(0.5)-Bernoulli(0.5)+Normal(1,1)", 1.5},
           {"Normal(Uniform(0,1),1)", 0.5},
           {"1+Gamma(2,3)", 7},
           {"If(x>0,Normal(4,1),Beta(1,1))", 2.25},
           {"If(S=\"a\",0,Normal(1,1))", 0.8},
           {"Switch(S,\"a\",1,\"b\",2)", 0.8},
           {"Switch(S,0,Normal(1,1),1,Exponential(0.5))", 0.8},
           {"Choose((x>0)+Bernoulli(0.5),1,2,7)", 3},
           {"Choose(x>0,Normal(1,1),Normal(3,1))", 2},
           {"TruncNormal(1,2,1)", 1 + 2 * root},
           {"TruncNormal(0,1,50,60)", 50.01998403}}) {
    const Answer answer = query(genie("y=" + equation), {{"y"}}, {.samples = 100'000, .seed = 1});
    SCOPED_TRACE(equation);
    expect_trusted(answer, answer.distribution("y").mean, mean);
  }
  EXPECT_TRUE(
      refuses([] { return query(genie("y=Choose(S,1,2)"), {{"y"}}, {.seed = 1}); }, {"'y'"}));
}

TEST(GenieEquation, HasADiscreteChildByItsIntervals) {
  const Model model = genie("y=x", "", R"(<equation id='u'><definition>u=Uniform(0,10)</definition>
    <discretization><interval upper='1'/><interval upper='4'/><interval upper='9'/></discretization></equation>
    <cpt id='D'><state id='yes'/><state id='no'/><parents>u P</parents>
    <probabilities>1 0  .8 .2  .5 .5  .3 .7  0 1  .1 .9</probabilities></cpt>)");
  const Answer answer = query(model, {{"D"}, {{"P", "7"}}}, {.samples = 100'000, .seed = 1});
  expect_trusted(answer, answer.estimate("D", "yes"), 0.08 + 0.09 + 0.06);
  EXPECT_NEAR(query(model, {{"D"}, {{"u", 1.0}}}).probability("D", "yes"), 0.4, 1e-12);
}

TEST(GenieEquation, WarnsOfBounds) {
  EXPECT_THAT(genie("y=x").warnings(), ElementsAre());
  EXPECT_THAT(genie("y=x", "lower='0' upper='1'").warnings(),
              ElementsAre(Field(&Warning::code, "bounds-ignored")));
}

TEST(GenieEquation, CannotGrowWithoutLimit) {
  std::string nested = "y=";
  for (int depth = 0; depth < 60; ++depth) nested += "Choose(";
  nested += "x";
  for (int depth = 0; depth < 60; ++depth) nested += ",1,2)";
  EXPECT_TRUE(refuses<LimitError>([&] { return genie(nested); }, {"'y'", "too long"}));
}

}  // namespace
}  // namespace posteriori::test
