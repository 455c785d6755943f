#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>
#include <posteriori/save.hpp>
#include <sstream>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

double bugs_value(const std::string& text, const Data& data = {}, const std::string& target = "r") {
  return query(parse_bugs(text, data), {.targets = {target}}).distribution(target).mean.value;
}

TEST(Bugs, HasItsOwnOperatorsAndFunctions) {
  const Data data{{"v", {{3, 1, 2}}}, {"M", {{2, 1, 1, 3}, {2, 2}}}};
  for (const auto& [text, value] :
       std::vector<std::pair<std::string, double>>{{"-2^2", -4},
                                                   {"2^3^2", 512},
                                                   {"2**3", 8},
                                                   {"step(0)", 1},
                                                   {"0 * log(0)", 0},
                                                   {"sd(v[])", 1},
                                                   {"ranked(v[], 1)", 1},
                                                   {"rank(v[], 1)", 3},
                                                   {"inprod(v[1:2], M[2, ])", 6},
                                                   {"logdet(M[, ])", std::log(5)},
                                                   {"v[1:2] %*% inverse(M) %*% v[1:2]", 4.6},
                                                   {"interp.lin(9, sort(v), v)", 2},
                                                   {"logfact(3)", std::log(6)},
                                                   {"ifelse(v[1] > 2 && !(v[2] > 2), 5, 6)", 5},
                                                   {"phi(0) /* half */", 0.5},
                                                   {"v[v[3]]", 1}})
    EXPECT_NEAR(bugs_value("r <- " + text, data), value, 1e-12) << text;
}

TEST(Bugs, TakesEachDistributionsArgumentsAsJagsDoes) {
  const double e = std::exp(1.0);
  for (const auto& [text, value] :
       std::vector<std::pair<std::string, double>>{{"pnorm(1.5, 1, 4)", 0.841344746068543},
                                                   {"plnorm(exp(1.5), 1, 4)", 0.841344746068543},
                                                   {"pt(1.5, 1, 4, 1)", 0.75},
                                                   {"ddexp(1.5, 1, 2)", 1 / e},
                                                   {"plogis(1.5, 1, 2)", e / (1 + e)},
                                                   {"pweib(2, 3, 0.125)", 1 - 1 / e},
                                                   {"ppar(4, 2, 1)", 15.0 / 16},
                                                   {"pchisqr(2, 2)", 1 - 1 / e},
                                                   {"dbin(1, 0.25, 2)", 0.375},
                                                   {"dnegbin(1, 0.25, 2)", 2 * 0.0625 * 0.75},
                                                   {"dhyper(1, 1, 2, 1, 4)", 2.0 / 3},
                                                   {"qexp(1 - exp(-1), 2)", 0.5},
                                                   {"logdensity.gamma(1, 2, 1)", -1}})
    EXPECT_NEAR(bugs_value("r <- " + text), value, 1e-10) << text;
}

TEST(Bugs, TakesStatementsInAnyOrderWithBlocksLinksAndRaggedLoops) {
  const char* text = R"(
    var T[2];
    data { for (i in 1:2) { last[i] <- first[i + 1] - 1 } }
    model {
      log(r) = T[1] - T[2];  # a link
      for (i in 1:2) { T[i] <- sum(my.x[first[i]:last[i]]) }
      for (i in 3:2) { never[i] <- 1 }
    })";
  EXPECT_NEAR(bugs_value(text, {{"first", {{1, 3, 4}}}, {"my.x", {{1, 2, 4}}}}), std::exp(-1),
              1e-12);
}

TEST(Bugs, BindsTheColonLoosestAndSaysSo) {
  const Model model = parse_bugs("r <- sum(v[2:n-1])", {{"v", {{1, 10, 100, 1000}}}, {"n", {{4}}}});
  EXPECT_EQ(query(model).distribution("r").mean.value, 110);
  EXPECT_THAT(model.warnings(), has_code("range-precedence"));
}

TEST(Bugs, WarnsOfDataThatNothingUses) {
  EXPECT_THAT(parse_bugs("y ~ dnorm(0, 1)", {{"Y", {{1}}}}).warnings(), has_code("unused-data"));
}

TEST(Bugs, NamesTheLineTheElementAndTheCauseOfAFault) {
  const auto asking = [](const char* text, const Data& data = {}) {
    return [=] { return query(parse_bugs(text, data), {}, {.samples = 100, .seed = 1}); };
  };
  const Data y{{"y", {{1, -2, 3}}}};
  EXPECT_TRUE(refuses(asking("m ~ dexp(1)\nfor (i in 1:3) { y[i] ~ dpois(m) }", y),
                      {"line 2", "y[2]", "-2"}));
  EXPECT_TRUE(refuses(asking("for (i in 1:4) { z[i] ~ dnorm(y[i], 1) }", y), {"z[4]", "'y'", "4"}));
  EXPECT_TRUE(
      refuses(asking("for (i in 1:3) { z[i] ~ dnorm(0, y[i]) }", y), {"z[2]", "precision", "-2"}));
  EXPECT_TRUE(refuses(asking("z ~ dnorm(y[1], 1)", {{"y", {{0, 1}, {}, {"1.5", "n.a."}}}}),
                      {"y[2]", "n.a."}));
  EXPECT_TRUE(refuses(asking("z ~ dnorm(a, b)"), {"'a'", "'b'"}));
  EXPECT_TRUE(refuses(asking("a ~ dnorm(b, 1)\nb <- a"), {"cycle"}));
  EXPECT_TRUE(refuses(asking("a ~ dnorm(0, 1)\na ~ dexp(1)"), {"line 2", "twice"}));
  EXPECT_TRUE(refuses(asking("a ~ dnrom(0, 1)"), {"'dnrom'", "'dnorm'"}));
  EXPECT_TRUE(refuses(asking("a ~ dnorm(0)"), {"dnorm takes 2"}));
  EXPECT_TRUE(refuses(asking("model {\n a ~ dnorm(0, 1"), {"line 2", "')'"}));
  EXPECT_TRUE(refuses<LimitError>(asking("for (i in 1:1.0E9) { a[i] <- 1 }"), {"50,000,000"}));
}

TEST(Bugs, ConvertsToJsonWithItsLoopsAndData) {
  const Model model =
      parse_bugs("for (i in 2:N) { y[i] ~ dt(m.x, 4, 3) T(0, ) }  m.x ~ dflat()  N <- 4",
                 {{"y", {{NAN, 0.5, NAN, 2}}}});
  std::ostringstream json;
  EXPECT_THAT(write_model(json, model, "json"), testing::IsEmpty());
  EXPECT_THAT(json.str(), testing::HasSubstr("\"for\""));
  const auto mean_of = [](const Model& own) {
    return query(own, {.targets = {"y[3]"}}, {.samples = 400, .seed = 1})
        .distribution("y[3]")
        .mean.value;
  };
  EXPECT_EQ(mean_of(parse(json.str())), mean_of(model));
}

}  // namespace
}  // namespace posteriori::test
