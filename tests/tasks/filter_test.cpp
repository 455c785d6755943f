#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <posteriori/posteriori.hpp>

#include "helpers/example.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

using Series = std::vector<std::vector<Finding>>;

Model level(const std::string& prior_sd = "2") {
  return parse(R"json({"variables": [{"name": "y", "distribution": "normal(x, 1)"},
    {"name": "x", "distribution": "normal(prev(x), 0.5)", "initial": {"distribution": "normal(0, )json" +
               prior_sd + ")\"}}]}");
}

FilterStep last_step(Filter filter, const Series& series) {
  FilterStep step;
  for (const auto& row : series) step = filter.step(row);
  return step;
}

Series readings(const std::string& name, const std::vector<double>& values) {
  Series series(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) series[i].emplace_back(name, values[i]);
  }
  return series;
}

/// The textbook filter of one number.
struct Scalar {
  double mean;
  double variance;
  double log_evidence = 0;

  void move(double slope, double shift, double sd) {
    mean = slope * mean + shift;
    variance = slope * slope * variance + sd * sd;
  }
  void see(double y, double sd) {
    if (std::isnan(y)) return;
    const double total = variance + sd * sd;
    log_evidence -= ((y - mean) * (y - mean) / total + std::log(2 * std::numbers::pi * total)) / 2;
    mean += variance / total * (y - mean);
    variance *= sd * sd / total;
  }
};

const std::vector<double> level_readings{1.2, 0.4, NAN, 2.1, 1.7, NAN, NAN, 3.0, 2.2, 2.9};

Scalar level_truth(double prior_sd = 2) {
  Scalar truth{0, prior_sd * prior_sd};
  for (std::size_t t = 0; t < level_readings.size(); ++t) {
    if (t > 0) truth.move(1, 0, 0.5);
    truth.see(level_readings[t], 1);
  }
  return truth;
}

TEST(Filter, ForwardAlgorithmAgreesWithTheUnrolledNetwork) {
  const Model model = parse(R"json({"variables": [
    {"name": "A", "states": [0, 1], "parents": ["prev(B)", "prev(A)"], "initial": {"table": [0.3, 0.7]},
     "table": [0.9, 0.1, 0.4, 0.6, 0.2, 0.8, 0.5, 0.5, 0, 1, 0.7, 0.3]},
    {"name": "B", "states": [0, 1, 2], "parents": ["A"], "table": [0.1, 0.6, 0.3, 0.5, 0.2, 0.3]},
    {"name": "C", "states": [0, 1], "parents": ["B"], "table": [0.2, 0.8, 0.5, 0.5, 0.9, 0.1]},
    {"name": "y", "distribution": "normal(A == '1', 1)"}]})json");
  const Series series{{{"y", 0.3}}, {{"B", "2"}, {"y", -1.0}}, {}, {{"y", 2.0}}, {{"B", "0"}}};
  Filter filter(model, {"B", "y"}, {"A", "B", "C"});
  Query whole;
  for (std::size_t t = 0; t < series.size(); ++t) {
    const std::string at = "_" + std::to_string(t);
    for (const Finding& one : series[t]) whole.evidence.emplace_back(one.variable + at, one.value);
    whole.targets = {"A" + at, "B" + at, "C" + at};
    const Answer truth = query(model.unroll(t + 1), whole);
    const FilterStep step = filter.step(series[t]);
    for (std::size_t i = 0; i < 3; ++i) {
      EXPECT_NEAR(step.marginals[i].p[0].value, truth.marginals[i].p[0].value, 1e-12);
    }
    EXPECT_NEAR(step.log_evidence.value, truth.log_evidence->value, 1e-12);
  }
  EXPECT_EQ(filter.summary().method, "exact");
}

TEST(Filter, KalmanKeepsItsDigitsUnderAVaguePrior) {
  const FilterStep step = last_step({level("1e9"), {"y"}}, readings("y", level_readings));
  const Scalar truth = level_truth(1e9);
  EXPECT_EQ(step.status, Status::exact);
  EXPECT_NEAR(step.marginals[0].numeric->mean.value, truth.mean, 1e-9);
  EXPECT_NEAR(step.marginals[0].numeric->quantile(0.95),
              truth.mean + 1.6448536269514722 * std::sqrt(truth.variance), 1e-9);
  EXPECT_NEAR(step.log_evidence.value, truth.log_evidence, 1e-9);
}

TEST(Filter, KalmanTracksPositionAndVelocity) {
  const Model model = parse(R"json({"variables": [
    {"names": ["p", "v"], "initial": {"distribution": "multi_normal([0, 1], [[4, 1], [1, 1]])"},
     "distribution": "multi_normal([prev(p) + prev(v), prev(v) + push], [[0.3, 0.1], [0.1, 0.2]])"},
    {"name": "push", "distribution": "uniform(-1, 1)"},
    {"name": "ahead", "value": "p + 2*v"}, {"name": "y", "distribution": "normal(p, 0.5)"}]})json");
  Filter filter(model, {"y", "push"}, {"ahead"}, {.method = "exact"});
  double p = 0, v = 1, pp = 4, pv = 1, vv = 1;  // NOLINT(readability-isolate-declaration)
  for (const double y : {0.2, 1.5, 2.1, 3.9}) {
    const Distribution ahead = *filter.step({{"y", y}, {"push", 0.25}}).marginals[0].numeric;
    const double total = pp + 0.25;
    v += pv / total * (y - p);
    p += pp / total * (y - p);
    vv -= pv * pv / total;
    pv *= 0.25 / total;
    pp *= 0.25 / total;
    EXPECT_NEAR(ahead.mean.value, p + 2 * v, 1e-12);
    EXPECT_NEAR(ahead.sd, std::sqrt(pp + 4 * pv + 4 * vv), 1e-12);
    p += v;
    v += 0.25;
    pp += 2 * pv + vv + 0.3;
    pv += vv + 0.1;
    vv += 0.2;
  }
  EXPECT_TRUE(refuses<MethodError>([&] { return filter.step({}); }, {"step 4", "'push'"}));
}

TEST(Filter, BootstrapIntervalsCover) {
  const Scalar truth = level_truth();
  int means = 0;
  int evidences = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const FilterStep step =
        last_step({level(), {"y"}, {}, {.method = "bootstrap", .samples = 10'001, .seed = seed}},
                  readings("y", level_readings));
    const auto covers = [](const Estimate& one, double x) { return one.low < x && x < one.high; };
    ASSERT_EQ(step.status, Status::estimated);
    means += covers(step.marginals[0].numeric->mean, truth.mean) ? 1 : 0;
    evidences += covers(step.log_evidence, truth.log_evidence) ? 1 : 0;
  }
  for (const int count : {means, evidences}) {
    EXPECT_THAT(count, testing::AllOf(testing::Ge(180), testing::Le(198)));
  }
}

TEST(Filter, ParticlesAgreeWithEveryPathOfASwitchingModel) {
  const std::vector<double> gauge{5.1, 4.8, 4.4, NAN, 4.1, 4.6, 4.2};
  double total = 0;
  double leaking = 0;
  double first = 0;
  double second = 0;
  for (unsigned path = 0; path < 1U << gauge.size(); ++path) {
    const auto leaks = [&](std::size_t t) { return (path >> t & 1U) != 0; };
    Scalar belief{5, 0.09};
    double weight = 1;
    for (std::size_t t = 0; t < gauge.size(); ++t) {
      const double chance = t == 0 ? 0.02 : leaks(t - 1) ? 0.95 : 0.03;
      weight *= leaks(t) ? chance : 1 - chance;
      if (t > 0) leaks(t) ? belief.move(0.8, 0.7, 0.2) : belief.move(0.8, 1, 0.1);
      belief.see(gauge[t], 0.3);
    }
    total += weight *= std::exp(belief.log_evidence);
    leaking += leaks(gauge.size() - 1) ? weight : 0;
    first += weight * belief.mean;
    second += weight * (belief.mean * belief.mean + belief.variance);
  }
  for (const char* method : {"rao-blackwell", "bootstrap"}) {
    const FilterStep step = last_step(
        {example("pump"), {"Gauge"}, {}, {.method = method, .seed = 1}}, readings("Gauge", gauge));
    const Distribution& pressure = *step.marginals[1].numeric;
    EXPECT_NEAR(step.marginals[0].p[0].value, leaking / total, 4 * step.marginals[0].p[0].se);
    EXPECT_NEAR(pressure.mean.value, first / total, 4 * pressure.mean.se);
    EXPECT_NEAR(pressure.sd, std::sqrt(second / total - first * first / total / total), 0.005);
    EXPECT_NEAR(step.log_evidence.value, std::log(total), 4 * step.log_evidence.se);
    EXPECT_LT(pressure.mean.se, 0.005);
  }
}

TEST(Filter, KeepsARareJumpThatOnlyLaterReadingsConfirm) {
  const Model model = parse(R"json({"variables": [{"name": "y", "distribution": "normal(x, 1)"},
    {"name": "jump", "states": ["no", "yes"], "table": [0.999999999, 1e-9]},
    {"name": "x", "distribution": "normal(prev(x), if(jump == 'yes', 5, 0.01))",
     "initial": {"distribution": "normal(0, 0.1)"}}]})json");
  const std::vector<double> y{0, 0, 0, 3, 3, 3, 3, 3, 3, 3};
  double total = 0;
  double first = 0;
  for (unsigned path = 0; path < 1U << (y.size() - 1); ++path) {
    Scalar belief{0, 0.01};
    double weight = 1;
    for (std::size_t t = 0; t < y.size(); ++t) {
      const bool jumps = (path << 1U >> t & 1U) != 0;
      weight *= jumps ? 1e-9 : 1;
      if (t > 0) belief.move(1, 0, jumps ? 5 : 0.01);
      belief.see(y[t], 1);
    }
    total += weight *= std::exp(belief.log_evidence);
    first += weight * belief.mean;
  }
  const FilterStep step = last_step({model, {"y"}, {"x"}, {.seed = 1}}, readings("y", y));
  EXPECT_EQ(step.status, Status::estimated);
  EXPECT_NEAR(step.marginals[0].numeric->mean.value, first / total, 0.02);
  EXPECT_NEAR(step.log_evidence.value, std::log(total), 4 * step.log_evidence.se);
}

TEST(Filter, GivesOneAnswerAtAnyThreadCount) {
  const auto mean = [](std::size_t threads) {
    return last_step({level(), {"y"}, {}, {.method = "bootstrap", .seed = 1, .threads = threads}},
                     readings("y", level_readings))
        .marginals[0]
        .numeric->mean.value;
  };
  EXPECT_EQ(mean(1), mean(2));
}

TEST(Filter, WarnsAtTheStepOfACollapse) {
  const std::vector<double> values{0.1, 0.3, 15, 0.2};
  const std::vector<Observations> series{{.variable = "y", .values = values}};
  const FilterAnswer answer = filter(level(), series, {}, {.method = "bootstrap", .seed = 1});
  EXPECT_EQ(answer.steps[1].status, Status::estimated);
  EXPECT_EQ(answer.steps[2].status, Status::unreliable);
  EXPECT_EQ(answer.status, Status::unreliable);
  EXPECT_THAT(answer.warnings.at(0).message,
              testing::StartsWith("step 2: the particles collapsed"));
}

TEST(Filter, NamesTheVariableThatIsNotLinearGaussian) {
  for (const std::string distribution : {"normal(x*x, 1)", "normal(0, exp(x))", "cauchy(x, 1)"}) {
    const Model model = parse(R"json({"variables": [
      {"name": "x", "distribution": "normal(prev(x), 1)", "initial": {"value": 0}},
      {"name": "odd", "distribution": ")json" +
                              distribution + "\"}]}");
    EXPECT_TRUE(refuses<MethodError>(
        [&] { return Filter(model, {"odd"}, {}, {.method = "rao-blackwell"}); }, {"'odd'"}));
    Filter automatic(model, {"odd"}, {}, {.seed = 1});
    (void)automatic.step({});
    (void)automatic.step({{"odd", 1.0}});
    EXPECT_EQ(automatic.summary().method, "bootstrap");
  }
}

TEST(Filter, NamesTheMethodThatRan) {
  Filter filter(example("weather"), {}, {}, {.method = "rao-blackwell", .seed = 1});
  (void)filter.step({});
  (void)filter.step({});
  EXPECT_EQ(filter.summary().method, "bootstrap");
  EXPECT_EQ(filter.summary().warnings.at(0).code, "other-method");
}

TEST(Filter, GoesOnAfterAnImpossibleReading) {
  for (const char* method : {"exact", "bootstrap"}) {
    Filter filter(example("weather"), {"Sky"}, {"Sky"}, {.method = method, .seed = 1});
    EXPECT_TRUE(refuses<EvidenceError>([&] { return filter.step({{"Sky", "rain"}}); }, {"step 0"}));
    EXPECT_EQ(filter.step({{"Sky", "sun"}}).index, 0U);
    EXPECT_NEAR(filter.step({}).marginals[0].p[0].value, 0.7, 0.01);
  }
}

TEST(Filter, GoesOnAfterATargetOverflows) {
  const Model model = parse(R"json({"variables": [
    {"name": "x", "distribution": "normal(prev(x) + 10, 1)",
     "initial": {"distribution": "normal(0, 1)"}},
    {"name": "u", "distribution": "normal(0, 1000)"},
    {"name": "z", "value": "exp(u)*x"}]})json");
  Filter filter(model, {"u"}, {"x", "z"}, {.method = "bootstrap", .samples = 2000, .seed = 1});
  (void)filter.step({{"u", 0.0}});
  EXPECT_TRUE(refuses([&] { return filter.step({{"u", 800.0}}); }, {"step 1", "'z'"}));
  const FilterStep step = filter.step({{"u", 0.0}});
  EXPECT_NEAR(step.marginals[0].numeric.value().mean.value, 10, 0.3);
}

}  // namespace
}  // namespace posteriori::test
