#include <fmt/format.h>
#include <cmath>
#include <numbers>

#include "helpers/numbers.hpp"

namespace posteriori::test {
namespace {

/// A rare cause, with hidden effects that are each observed through noise.
std::pair<Model, Query> hidden_cause(double prior, int effects) {
  ModelBuilder builder;
  builder.variable("C", {"yes", "no"}, {}, {prior, 1 - prior});
  Query asked{{"C"}};
  for (int i = 0; i < effects; ++i) {
    const std::string hidden = fmt::format("H{}", i);
    builder.variable(hidden, {"yes", "no"}, {"C"}, {0.99, 0.01, 0.5, 0.5});
    builder.variable("F" + hidden, {"yes", "no"}, {hidden}, {0.95, 0.05, 0.3, 0.7});
    asked.evidence.emplace_back("F" + hidden, "yes");
  }
  return {builder.build(), asked};
}

TEST(MissedModes, ARareCauseBehindHiddenVariablesIsNoticedByEveryTask) {
  const auto [model, asked] = hidden_cause(1e-20, 130);
  for (const char* method : {"lw", "gibbs"}) {
    const Options options{.method = method, .samples = 20'000, .seed = 1};
    EXPECT_EQ(query(model, asked, options).status, Status::unreliable) << method;
    EXPECT_EQ(
        sample(model, {.evidence = asked.evidence}, options, [](const Draws&) { return true; })
            .status,
        Status::unreliable)
        << method;
    const std::vector<State> gap{unobserved};
    EXPECT_EQ(predict(model, std::vector<Observations>{{"H0", gap}}, asked, options).statuses.at(0),
              RowStatus::unreliable)
        << method;
  }
}

TEST(MissedModes, ASumOverATreeStaysExact) {
  auto [model, asked] = hidden_cause(1e-6, 40);
  asked.expect = {"(H0 == 'yes')"};
  for (int i = 1; i < 40; ++i) asked.expect[0] += fmt::format(" + (H{} == 'yes')", i);
  const double odds = 1e-6 / (1 - 1e-6) * std::pow(0.9435 / 0.625, 40);
  const Answer answer = query(model, asked);
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(answer.expectations[0].value, 40 * (odds * 0.9405 / 0.9435 + 0.76) / (1 + odds),
              1e-10);
}

TEST(MissedModes, ChainsStartWhereTheFindingsPoint) {
  ModelBuilder builder = numbers({"x ~ normal(0, 1)"});
  Query asked{{"x"}};
  for (int i = 0; i < 12; ++i) {
    builder.distribution(fmt::format("y{}", i), "student_t(4, x + 7, 0.05)");
    asked.evidence.emplace_back(fmt::format("y{}", i), 27.0);
  }
  double total = 0;
  double moment = 0;
  for (double x = 19; x < 21; x += 1e-4) {
    const double weight = std::exp(200 - x * x / 2 - 30 * std::log1p(100 * (x - 20) * (x - 20)));
    total += weight;
    moment += weight * x;
  }
  const Model model = builder.build();
  for (const char* method : {"auto", "gibbs", "hmc"}) {
    const Answer answer = query(model, asked, {.method = method, .samples = 20'000, .seed = 1});
    expect_trusted(answer, answer.distribution("x").mean, moment / total);
  }
  EXPECT_EQ(query(model, asked, {.method = "lw", .samples = 100'000, .seed = 1}).status,
            Status::unreliable);
}

TEST(MissedModes, AreSoughtAfterARunThatUsedAllItsTime) {
  // Nearly all of the posterior lies at x = 12.
  const Model model =
      numbers({"x ~ normal(0, 1)", "y ~ normal(0, 1e-60 + (abs(x - 12) > 0.01))"}).build();
  Query asked{{"x"}};
  asked.evidence.emplace_back("y", 0.0);
  double now = 0;
  const auto ticking = [&] { return now += 0.01; };
  const Answer answer =
      query(model, asked, {.method = "lw", .time = 1, .seed = 1, .threads = 1, .clock = ticking});
  EXPECT_EQ(answer.stopped, Stopped::time);
  EXPECT_EQ(answer.status, Status::unreliable);
}

TEST(MissedModes, FarModesAreWeighedAndTheirQuantilesKept) {
  const Model model =
      ModelBuilder()
          .support("x")
          .log_density("log(0.7*normal_pdf(x, 0, 1) + 0.3*normal_pdf(x, 1e4, 0.01))")
          .build();
  const Answer answer = query(model, {}, {.precision = 0.05, .seed = 1});
  expect_trusted(answer, answer.distribution("x").mean, 3000);
  EXPECT_NEAR(answer.distribution("x").quantile(0.95), 1e4 + 0.00967, 0.003);
}

TEST(Digits, TinyShapesAndHugeValuesKeepThem) {
  const Model model = numbers({"g ~ gamma(0.001, 1)", "b ~ beta(0.001, 0.001)"})
                          .variable("X", {"a", "b", "c"}, {}, {1e-20, 0.3, 0.7})
                          .build();
  const Answer drawn = query(model, {{"b"}, {}, {}, {}, false, {"log(g)", "b > 0.4 and b < 0.6"}},
                             {.method = "forward", .samples = 1'000'000, .seed = 1});
  expect_trusted(drawn, drawn.expectations[0], -1000.5756);
  expect_trusted(drawn, drawn.expectations[1], 0.00040490);
  const Answer exact =
      query(model, {{"X"}, {}, {}, {}, false, {"(X == 'b') - 1e15*(X == 'a')", "log(1000, 10)"}});
  EXPECT_NEAR(exact.expectations[0].value, 0.29999, 1e-14);
  EXPECT_EQ(exact.expectations[1].value, 3);
  EXPECT_THROW((void)query(numbers({"x ~ normal(0, 1)", "y = min(1, sqrt(x))"}).build()),
               InputError);
}

}  // namespace
}  // namespace posteriori::test
