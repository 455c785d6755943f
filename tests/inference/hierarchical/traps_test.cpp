#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "helpers/joint.hpp"
#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

struct Trap {
  const char* name;
  const char* model;
  std::vector<double> y;
  const char* target;
  double mean;
};

Answer answer_for(const char* model, const std::vector<double>& y, const char* target,
                  std::uint64_t samples = 20'000) {
  return query(parse_bugs(model, {{"y", {y}}}), {.targets = {target}},
               {.samples = samples, .seed = 1, .threads = 1});
}

TEST(FewChains, FindTheMeansOfModelsWithClosedForms) {
  const double e = std::numbers::e;
  for (const Trap& trap : std::vector<Trap>{
           {"vague priors, far from the data",
            "for (i in 1:9) { y[i] ~ dnorm(m, tau) }  m ~ dnorm(0, 1.0E-16)  tau ~ dgamma(0.001, "
            "0.001)",
            {1e6 - 4, 1e6 - 3, 1e6 - 2, 1e6 - 1, 1e6, 1e6 + 1, 1e6 + 2, 1e6 + 3, 1e6 + 4},
            "tau",
            4.001 / 30.001},
           {"tiny scales", "m ~ dnorm(0, 1.0E18)  y ~ dnorm(m, 1.0E18)", {2e-9}, "m", 1e-9},
           {"a count far beyond the first window",
            "z ~ dbern(0.5)  n ~ dpois(100 * z)  y ~ dbin(0.01, n)",
            {0},
            "z",
            1 / (1 + e)},
           {"counts that are thinned twice",
            "n ~ dpois(100)  a ~ dbin(0.9, n)  y ~ dbin(0.9, a)",
            {80},
            "n",
            99},
           {"a count that the data fix",
            "n ~ dpois(10)  p[1] <- 0.5  p[2] <- 0.5  y[1:2] ~ dmulti(p[], n)",
            {2, 3},
            "n",
            5},
           {"modes that a label makes",
            "z ~ dbern(0.3)  m ~ dnorm(50 * z, 1)  y ~ dnorm(m, 1.0E-4)",
            {25},
            "z",
            0.3},
           {"a mode in the prior's tail",
            "m ~ dnorm(0, 1.0E-4)  y ~ dnorm(abs(m - 30), 1)",
            {30},
            "m",
            60 / (1 + std::exp(0.18))},
           {"a sum of a parent and its child",
            "a ~ dnorm(0, 1)  b ~ dnorm(a, 1)  y ~ dsum(b, a)",
            {5},
            "a",
            2},
           {"a support that an unknown ends",
            "top ~ dpar(3, 1)  y ~ dunif(0, top)",
            {2},
            "top",
            8.0 / 3},
           {"a truncated likelihood", "r ~ dgamma(2, 1)  y ~ dexp(r) T(5, )", {6}, "r", 1.5},
           {"a censored value", "t ~ dexp(2)  y ~ dinterval(t, 40)", {1}, "t", 40.5},
           {"a Dirichlet",
            "for (k in 1:3) { a[k] <- k }  p[1:3] ~ ddirch(a[])  y[1:3] ~ dmulti(p[], 4)",
            {4, 0, 0},
            "p[1]",
            0.5},
           {"a Wishart",
            "for (i in 1:2) { m[i] <- 0  for (j in 1:2) { R[i, j] <- equals(i, j) } }"
            " P[1:2, 1:2] ~ dwish(R[, ], 3)  y[1:2] ~ dmnorm(m[], P[, ])",
            {1, 1},
            "P[1,2]",
            -4.0 / 3},
           {"a vector that is partly observed",
            "for (i in 1:2) { m[i] <- 0  for (j in 1:2) { V[i, j] <- 1 + equals(i, j) } }"
            " y[1:2] ~ dmnorm.vcov(m[], V[, ])",
            {NAN, 3},
            "y[1]",
            1.5},
           {"a rare loss",
            "z ~ dbern(1.0E-7)  m ~ dnorm(0, 1)  y ~ dnorm(m, 1)  loss <- m + 1.0E9 * z",
            {0},
            "loss",
            100}}) {
    SCOPED_TRACE(trap.name);
    const Answer answer = answer_for(trap.model, trap.y, trap.target);
    expect_trusted(answer, answer.distribution(trap.target).mean, trap.mean);
  }
}

TEST(FewChains, SmoothALongRandomWalkAsKalmanDoes) {
  std::vector<double> y = noise(400, 1);
  double mean = 0;
  double variance = 0;
  for (const double reading : y) {
    variance += 0.01;
    const double gain = variance / (variance + 1);
    mean += gain * (reading - mean);
    variance *= 1 - gain;
  }
  const Answer answer = answer_for(
      "x[1] ~ dnorm(0, 100)  for (t in 2:400) { x[t] ~ dnorm(x[t - 1], 100) }"
      " for (t in 1:400) { y[t] ~ dnorm(x[t], 1) }",
      y, "x[400]", 2000);
  expect_trusted(answer, answer.distribution("x[400]").mean, mean);
  EXPECT_NEAR(answer.distribution("x[400]").sd, std::sqrt(variance), 0.03);
  EXPECT_GT(answer.distribution("x[400]").ess, 1200);
}

TEST(FewChains, SayWhatCannotBeTrusted) {
  const Answer stuck =
      answer_for("m ~ dnorm(0, 0.01)  y ~ dbern(step(m - 12) + step(-m - 12))", {1}, "m");
  EXPECT_EQ(stuck.status, Status::unreliable);
  EXPECT_THAT(stuck.warnings.at(0).message, testing::HasSubstr("disagree about m"));
  EXPECT_THAT(answer_for("m ~ dnorm(0, 1)  y ~ dnorm(m, 1)  r <- 1 / m", {0}, "r").warnings,
              has_code("heavy-tailed-value"));
  EXPECT_THAT(answer_for("m ~ dnorm(0, 1)  y ~ dnorm(m, 1)", {0}, "m", 8).warnings,
              has_code("short-chains"));
  EXPECT_THAT(
      answer_for("s ~ dnorm(0, 1)  y ~ dnorm(s, 1)  x ~ dnorm(0, s)  p <- step(x)", {0}, "p")
          .warnings,
      has_code("undefined-value"));
}

TEST(FewChains, ScoreTheWholeOfAVectorFromAMixture) {
  const Model model = parse_bugs(
      "for (i in 1:2) { m[i] <- z  for (j in 1:2) { P[i, j] <- equals(i, j) } }"
      " z ~ dbern(0.5)  y[1:2] ~ dmnorm(m[], P[, ])",
      {{"y", {{0, 3}}}});
  const Answer answer =
      query(model, {.targets = {"z"}, .loo = true}, {.samples = 1000, .seed = 1, .threads = 1});
  const double density = (std::exp(-4.5) + std::exp(-2.5)) / (4 * std::numbers::pi);
  EXPECT_NEAR(answer.scores.value().loo.elpd, std::log(density), 1e-9);
}

TEST(FewChains, AreNotAlarmedByAConstantOrByAnOverflowThatIsNotAsked) {
  const Model model = parse_bugs(
      "b[1] <- 0  b[2] ~ dnorm(0, 1.0E-6)  y ~ dnorm(b[2] - b[1], 1)  big <- exp(1000 * b[2])",
      {{"y", {{1}}}});
  const Answer answer = query(model, {.targets = {"b"}}, {.samples = 4000, .seed = 1});
  expect_trusted(answer, answer.distribution("b[2]").mean, 1);
  EXPECT_EQ(answer.distribution("b[1]").sd, 0);
}

TEST(FewChains, TakeEvidenceAndInterventionsOnElements) {
  const Model model = parse_bugs("x[1] ~ dnorm(0, 1)  x[2] ~ dnorm(x[1], 1)");
  const Options options{.samples = 8000, .seed = 1};
  const Answer seen = query(model, {.targets = {"x[1]"}, .evidence = {{"x[2]", "4"}}}, options);
  expect_trusted(seen, seen.distribution("x[1]").mean, 2);
  const Answer done = query(model, {.targets = {"x[1]"}, .do_ = {{"x[2]", "4"}}}, options);
  expect_trusted(done, done.distribution("x[1]").mean, 0);
  EXPECT_TRUE(
      refuses([&] { return query(model, {.given = {"x[2] - 1"}}, options); }, {"true or false"}));
}

TEST(FewChains, StayInTheModeThatInitialValuesChoose) {
  const Model model = parse_bugs("m ~ dnorm(0, 0.01)  y ~ dnorm(m * m, 1)", {{"y", {{100}}}});
  const Answer answer = query(model, {}, {.samples = 4000, .seed = 1, .init = {{"m", {{-9}}}}});
  EXPECT_NEAR(answer.distribution("m").mean.value, -10, 0.02);
  EXPECT_TRUE(refuses(
      [&] {
        return query(model, {}, {.init = {{"n", {{1}}}}});
      },
      {"initial values", "'n'"}));
}

}  // namespace
}  // namespace posteriori::test
