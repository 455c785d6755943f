// Each task against another way to the same numbers, with zeros, extreme scales and long series.
#include <fmt/format.h>
#include <cmath>
#include <numbers>
#include <numeric>

#include "helpers/numbers.hpp"
#include "helpers/random_query.hpp"

namespace posteriori::test {
namespace {

/// Rows in which zeros and tiny entries are common.
std::vector<double> any_rows(std::size_t rows, std::size_t states) {
  std::vector<double> table(rows * states);
  for (auto row = table.begin(); row != table.end(); row += states) {
    std::generate_n(row, states, [] { return *rc::gen::element(0.0, 1e-60, 0.1, 0.3, 0.4); });
    row[any_below(states)] = 0.5;
    const double total = std::accumulate(row, row + states, 0.0);
    std::for_each(row, row + states, [&](double& entry) { entry /= total; });
  }
  return table;
}

TEST(Differential, TheFilterEndsWhereTheUnrolledQueryDoes) {
  check_property(
      "filter",
      [] {
        const std::vector<std::string> states{"a", "b", "c"};
        ModelBuilder first;
        first.variable("S", states, {}, any_rows(1, 3));
        const Model model = ModelBuilder()
                                .variable("S", states, {"prev(S)"}, any_rows(3, 3))
                                .variable("R", states, {"S"}, any_rows(3, 3))
                                .initial(std::move(first))
                                .build();
        std::vector<State> readings;
        for (int run = 0; run < 3; ++run)
          readings.insert(readings.end(), 1 + any_below(100), any_below(3));
        Query asked{{fmt::format("S_{}", readings.size() - 1)}};
        for (std::size_t t = 0; t < readings.size(); ++t)
          asked.evidence.emplace_back(fmt::format("R_{}", t), states[readings[t]]);
        const std::vector<Observations> series{{"R", readings}};
        std::optional<Answer> truth;
        try {
          truth = query(model.unroll(readings.size()), asked);
        } catch (const EvidenceError&) {
          RC_ASSERT_THROWS_AS((void)filter(model, series), EvidenceError);
          return;
        }
        const FilterAnswer found = filter(model, series);
        RC_ASSERT(std::abs(found.log_evidence.value - truth->log_evidence->value) < 1e-6);
        RC_ASSERT(std::abs(found.steps.back().marginals[0].p[0].value -
                           truth->marginals[0].p[0].value) < 1e-8);
      },
      40);
}

TEST(Differential, TheGradientIsTheLimitOfDifferences) {
  check_property("gradient", [] {
    std::vector<std::vector<double>> tables{any_rows(1, 2), any_rows(2, 2), any_rows(4, 2)};
    const auto build = [&] {
      return ModelBuilder()
          .variable("A", {"0", "1"}, {}, tables[0])
          .variable("B", {"0", "1"}, {"A"}, tables[1])
          .variable("C", {"0", "1"}, {"A", "B"}, tables[2])
          .build();
    };
    const Query asked{.likelihood = {{"C", {1, 0.2}}}, .expect = {"3*A - 2*B*C"}};
    const GradientAnswer found = gradient(build(), asked);
    const std::size_t variable = any_below(3);
    const std::size_t entry = any_below(tables[variable].size());
    const double step = tables[variable][entry] > 0.5 ? -1e-7 : 1e-7;
    tables[variable][entry] += step;
    tables[variable][entry ^ 1U] -= step;
    const double difference =
        (query(build(), asked).expectations[0].value - found.expectation.value) / step;
    RC_ASSERT(std::abs(found.gradient[variable].slopes[entry].value - difference) < 1e-4);
  });
}

TEST(Differential, AZeroStaysAZeroUnderOverwhelmingEvidence) {
  const Model model = ModelBuilder()
                          .variable("C", {"a", "b"}, {}, {0, 1})
                          .variable("T", {"yes", "no"}, {"C"}, {0.5, 0.5, 0.9, 0.1})
                          .build();
  const GradientAnswer found =
      gradient(model, {.likelihood = {{"C", {1, 1e-200}}}, .expect = {"T == 'yes'"}}, {"T"});
  EXPECT_EQ(found.by("T").slopes[0].value, 0);
  EXPECT_NEAR(found.by("T").slopes[2].value, 1, 1e-12);
}

TEST(Differential, AFitIsTheClosedFormAtAnyScaleAndAtABound) {
  check_property(
      "fit",
      [] {
        const double scale = *rc::gen::element(1e-30, 1e-9, 1.0, 1e15);
        const double offset = *rc::gen::element(0.0, 50.0, 1e5);
        const std::uint32_t failures = any_below(3);
        std::vector<double> y;
        std::vector<double> k;
        double mean = 0;
        double squares = 0;
        for (std::uint32_t row = 0; row < 10; ++row) {
          const double value = row + any_below(5);
          mean += value / 10;
          squares += value * value / 10;
          y.push_back(scale * (offset + value));
          k.push_back(row < failures ? 0 : 1);
        }
        const Model model = numbers({"k ~ bernoulli(p)", "y ~ normal(m, s)"})
                                .parameter("p", 0.5)
                                .parameter("m", 0)
                                .parameter("s", 1)
                                .build();
        const FitAnswer found = fit(model, std::vector<Observations>{{"k", {}, k}, {"y", {}, y}});
        RC_ASSERT(found.status == Status::exact);
        RC_ASSERT(std::abs(found.model.parameters()[0].value - (1 - failures / 10.0)) < 1e-4);
        RC_ASSERT(std::abs(found.model.parameters()[1].value / scale - offset - mean) < 1e-3);
        RC_ASSERT(std::abs(found.model.parameters()[2].value / scale -
                           std::sqrt(squares - mean * mean)) < 1e-3);
      },
      40);
}

TEST(Differential, AFitSaysWhereNoMaximumExists) {
  const std::vector<double> x{1, 2, 3, 3, 4, 5};
  const std::vector<double> k{0, 0, 0, 1, 1, 1};
  const Model logistic = numbers({"x ~ normal(0, 3)", "k ~ bernoulli(logistic(a + b*x))"})
                             .parameter("a", 0)
                             .parameter("b", 0)
                             .build();
  EXPECT_THAT(fit(logistic, std::vector<Observations>{{"x", {}, x}, {"k", {}, k}}).warnings,
              has_code("no-maximum"));
  const std::vector<double> y{-1, 0, 0.5, 1, 10};
  const Model mixture = numbers({"y ~ normal(if(K == 'a', a, 0), if(K == 'a', s, 1))"})
                            .variable("K", {"a", "b"}, {}, {0.5, 0.5})
                            .parameter("a", 9)
                            .parameter("s", 1)
                            .build();
  EXPECT_THAT(fit(mixture, std::vector<Observations>{{"y", {}, y}}).warnings,
              has_code("no-maximum"));
}

TEST(Differential, ParticlesKeepARareStateAndCatchARareSwitch) {
  const auto switching = [](const std::string& rest) {
    return parse(
        R"json({"variables": [{"name": "F", "states": ["yes", "no"], "parents": ["prev(F)"],
      "table": [1, 0, 1e-9, 0.999999999], "initial": {"table": [0, 1]}}, )json" +
        rest + "]}");
  };
  const Model discrete = switching(
      R"({"name": "R", "states": ["a", "b"], "parents": ["F"], "table": [0.9, 0.1, 0.1, 0.9]})");
  std::vector<State> readings(60, 0);
  readings.insert(readings.end(), 3, 1);
  const std::vector<Observations> series{{"R", readings}};
  const FilterAnswer truth = filter(discrete, series);
  const FilterAnswer drawn =
      filter(discrete, series, {}, {.method = "bootstrap", .samples = 20'000, .seed = 1});
  for (const std::size_t step : {9, 62})
    expect_trusted(drawn, drawn.steps[step].marginals[0].p[0],
                   truth.steps[step].marginals[0].p[0].value);
  expect_trusted(drawn, drawn.log_evidence, truth.log_evidence.value);

  const Model linear = switching(
      R"json({"name": "x", "distribution": "normal(0.5*prev(x) + if(F == 'yes', 2, 0), 0.5)",
      "initial": {"distribution": "normal(0, 1)"}}, {"name": "y", "distribution": "normal(x, 1)"})json");
  const std::vector<double> y{0, 0, 0, 4, 4, 4, 4, 4, 4, 4};
  Query asked{{"F_9"}};
  for (std::size_t t = 0; t < y.size(); ++t)
    asked.evidence.emplace_back(fmt::format("y_{}", t), y[t]);
  const FilterAnswer branched =
      filter(linear, std::vector<Observations>{{"y", {}, y}}, {}, {.seed = 1});
  expect_trusted(branched, branched.steps.back().marginals[0].p[0],
                 query(linear.unroll(10), asked).probability("F_9", "yes"));
}

TEST(Differential, ParticlesNoticeReadingsThatTheyCannotExplain) {
  const Model model =
      parse(R"json({"variables": [{"name": "y", "distribution": "student_t(4, x, 0.5)"},
    {"name": "x", "distribution": "normal(prev(x), 0.1)", "initial": {"distribution": "normal(0, 1)"}}]})json");
  const std::vector<double> y{0, 0, 9, 0, 0, 0, 0, 0, 0, 0, 20, 20, 20};
  const FilterAnswer answer =
      filter(model, std::vector<Observations>{{"y", {}, y}}, {}, {.samples = 20'000, .seed = 1});
  EXPECT_EQ(answer.steps[9].status, Status::estimated);
  EXPECT_EQ(answer.steps.back().status, Status::unreliable);
}

TEST(Differential, AQueueHasTheEigenvalueOfItsClosedForm) {
  constexpr std::size_t size = 400;
  std::vector<std::string> states;
  std::vector<double> moves(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    states.push_back(std::to_string(i));
    moves[i * size + std::max<std::size_t>(i, 1) - 1] += 0.9;
    moves[i * size + std::min(i + 1, size - 1)] += 0.1;
  }
  ModelBuilder first;
  first.variable("N", states, {}, std::vector<double>(size, 1.0 / size));
  const ChainAnswer found = chain(
      ModelBuilder().variable("N", states, {"prev(N)"}, moves).initial(std::move(first)).build());
  EXPECT_NEAR(found.second_eigenvalue, 0.6 * std::cos(std::numbers::pi / size), 1e-10);
  EXPECT_TRUE(found.reversible);
}

}  // namespace
}  // namespace posteriori::test
