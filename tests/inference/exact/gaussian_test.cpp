#include <fmt/format.h>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "helpers/numbers.hpp"
#include "helpers/random_query.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

/// The textbook way: a mean and a covariance, conditioned on one reading after another.
struct DenseNormal {
  std::vector<long double> mean;
  std::vector<std::vector<long double>> covariance;
  long double log_density = 0;

  void append(double intercept, const std::vector<double>& slopes, double sd) {
    const std::size_t own = mean.size();
    mean.push_back(intercept);
    std::vector<long double> row(own + 1);
    for (std::size_t i = 0; i < own; ++i) {
      mean[own] += slopes[i] * mean[i];
      for (std::size_t j = 0; j < own; ++j) row[i] += slopes[j] * covariance[j][i];
      row[own] += slopes[i] * row[i];
    }
    row[own] += sd * sd;
    for (std::size_t i = 0; i < own; ++i) covariance[i].push_back(row[i]);
    covariance.push_back(row);
  }

  void observe(std::size_t at, double value) {
    const std::vector<long double> row = covariance[at];
    const long double gap = value - mean[at];
    log_density -= (gap * gap / row[at] + std::log(2 * std::numbers::pi * row[at])) / 2;
    for (std::size_t i = 0; i < row.size(); ++i) {
      mean[i] += row[i] / row[at] * gap;
      for (std::size_t j = 0; j < row.size(); ++j) covariance[i][j] -= row[i] * row[j] / row[at];
    }
  }
};

TEST(Gaussian, AgreesWithDenseConditioningUnderEverySwitch) {
  check_property("moments", [] {
    const auto any = [] { return (static_cast<double>(any_below(9)) - 4) / 2; };
    ModelBuilder builder;
    builder.variable("S", {"a", "b"}, {}, {0.3, 0.7});
    std::array<DenseNormal, 2> truths;
    Query asked;
    const std::size_t count = 2 + any_below(7);
    std::vector<std::pair<std::size_t, double>> readings;
    for (std::size_t i = 0; i < count; ++i) {
      const bool is_observed = i > 0 && any_below(3) == 0;
      const bool is_computed = !is_observed && i > 0 && any_below(4) == 0;
      std::vector<double> slopes(i);
      std::string mean = "0";
      for (std::size_t j = 0; j < i; ++j)
        mean += fmt::format(" + {}*x{}", slopes[j] = any_below(2) == 0 ? any() : 0, j);
      const std::array intercepts{any(), any()};
      const std::array sds{0.1 + any_below(3), 0.1 + any_below(3)};
      mean += fmt::format(" + if(S == 'a', {}, {})", intercepts[0], intercepts[1]);
      const std::string name = fmt::format("x{}", i);
      is_computed ? builder.value(name, mean)
                  : builder.distribution(name, fmt::format("normal({}, if(S == 'a', {}, {}))", mean,
                                                           sds[0], sds[1]));
      for (const std::size_t state : {0, 1})
        truths[state].append(intercepts[state], slopes, is_computed ? 0 : sds[state]);
      if (is_observed) asked.evidence.emplace_back(name, readings.emplace_back(i, any()).second);
    }
    for (const auto& [at, value] : readings) {
      truths[0].observe(at, value);
      truths[1].observe(at, value);
    }
    const Answer answer = query(builder.build(), asked, {.method = "exact"});
    const auto p = static_cast<double>(
        1 / (1 + 0.7 / 0.3 * std::exp(truths[1].log_density - truths[0].log_density)));
    const long double total =
        0.3 * std::exp(truths[0].log_density) + 0.7 * std::exp(truths[1].log_density);
    RC_ASSERT(std::abs(answer.probability("S", "a") - p) < 1e-9);
    RC_ASSERT(std::abs(answer.log_evidence->value - static_cast<double>(std::log(total))) < 1e-7);
    for (const Marginal& marginal : std::span(answer.marginals).subspan(1)) {
      const std::size_t i = std::stoul(marginal.variable.substr(1));
      const auto mix = [&](auto of) {
        return static_cast<double>(p * of(truths[0]) + (1 - p) * of(truths[1]));
      };
      const double mean = mix([&](const DenseNormal& one) { return one.mean[i]; });
      const double variance = mix([&](const DenseNormal& one) {
        return one.covariance[i][i] + std::pow(one.mean[i] - mean, 2);
      });
      RC_ASSERT(std::abs(marginal.numeric->mean.value - mean) < 1e-7);
      RC_ASSERT(std::abs(std::pow(marginal.numeric->sd, 2) - variance) < 1e-7 * (1 + variance));
    }
  });
}

TEST(Gaussian, TakesAnObservedSumInEveryTask) {
  const Model model =
      numbers({"a ~ normal(1, 2)", "b ~ normal(0, 1)", "s = a + b", "twice = 2*a + 2*b"}).build();
  const Query asked{.evidence = {{"s", 7.0}}};
  const Answer answer = query(model, {{"a"}, asked.evidence, {}, {}, false, {"a > 5.8"}});
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(answer.distribution("a").quantile(0.95), 5.8 + 1.6448536269514722 * std::sqrt(0.8),
              1e-12);
  EXPECT_NEAR(answer.log_evidence->value, -3.6 - std::log(10 * std::numbers::pi) / 2, 1e-12);
  EXPECT_NEAR(answer.expectations[0].value, 0.5, 1e-12);
  EXPECT_NEAR(std::stod(map(model, asked).assignment.at(0).value), 5.8, 1e-12);
  double sum = 0;
  sample(model, asked, {.samples = 10'000, .seed = 1}, [&](const Draws& draws) {
    for (std::size_t row = 0; row < draws.rows; ++row) {
      EXPECT_NEAR(draws.values[0][row] + draws.values[1][row], 7, 1e-12);
      sum += draws.values[0][row];
    }
    return true;
  });
  EXPECT_NEAR(sum / 10'000, 5.8, 0.04);
  EXPECT_TRUE(refuses(
      [&] {
        return query(model, {{"a"}, {{"s", 7.0}, {"twice", 14.0}}});
      },
      {"no density"}));
}

TEST(Gaussian, IsWhatCompareMeasuresTheSamplersBy) {
  const Model model = numbers({"x ~ normal(3, 1)"}).build();
  int sampled = 0;
  for (const Trial& trial : compare(model, {}, {.samples = 1000, .seed = 1})) {
    if (!trial.answer) continue;
    const double miss = std::abs(trial.answer->distribution("x").mean.value - 3);
    EXPECT_NEAR(trial.distance.value_or(-1), miss, 1e-12);
    sampled += miss > 0 ? 1 : 0;
  }
  EXPECT_GT(sampled, 0);
}

TEST(Gaussian, BoundsTheModeThatASearchMissed) {
  ModelBuilder builder = numbers({"x ~ normal(if(A0 == 'a', 0, 1), 1)", "y ~ normal(x, 1)"});
  Query asked{.evidence = {{"y", 1.0}}};
  for (int i = 0; i < 10; ++i) {
    builder.variable(fmt::format("A{}", i), {"a", "b"}, {}, {0.5, 0.5});
    for (int j = 0; j < i; ++j) {
      const double p = (i * j + i) % 3 == 0 ? 0.1 : 0.9;
      const std::string name = fmt::format("C{}_{}", i, j);
      builder.variable(name, {"yes", "no"}, {fmt::format("A{}", i), fmt::format("A{}", j)},
                       {p, 1 - p, 1 - p, p, 1 - p, p, p, 1 - p});
      asked.evidence.emplace_back(name, "yes");
    }
  }
  const Model model = builder.build();
  const double best = map(model, asked, {.method = "exact"}).log_weight;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    EXPECT_GE(map(model, asked, {.method = "icm", .samples = 1, .seed = seed}).log_bound,
              best - 1e-9);
  }
}

TEST(Gaussian, KeepsAPreciseDifferenceUnderAVaguePrior) {
  const Model model =
      numbers({"a ~ normal(0, 1e12)", "b ~ normal(a, 1e-6)", "d = b - a", "y ~ normal(d, 1e-6)"})
          .build();
  const Distribution d = query(model, {{"d"}, {{"y", 2e-6}}}).distribution("d");
  EXPECT_NEAR(d.mean.value, 1e-6, 1e-15);
  EXPECT_NEAR(d.sd, 1e-6 / std::numbers::sqrt2, 1e-15);
}

TEST(Gaussian, GivesTheQuantilesOfAMixtureWithAnAtom) {
  const Model model = numbers({"size ~ normal(100, 1)", "paid = if(Claim == 'yes', size, 0)"})
                          .variable("Claim", {"yes", "no"}, {}, {0.1, 0.9})
                          .build();
  const Distribution paid = query(model, {{"paid"}}).distribution("paid");
  EXPECT_EQ(paid.quantile(0.75), 0);
  EXPECT_NEAR(paid.quantile(0.95), 100, 1e-9);
  EXPECT_EQ(map(model, {.evidence = {{"paid", 99.0}}}).assignment.at(0).value, "yes");
  EXPECT_TRUE(refuses<MethodError>(
      [] { return query(numbers({"x ~ gamma(1, 1)"}).build(), {}, {.method = "exact"}); },
      {"'x' is not normal", "hmc"}));
}

}  // namespace
}  // namespace posteriori::test
