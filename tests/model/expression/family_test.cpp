#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/cauchy.hpp>
#include <boost/math/distributions/gamma.hpp>

#include <boost/math/distributions/laplace.hpp>
#include <boost/math/distributions/logistic.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/negative_binomial.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/pareto.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <functional>
#include <numbers>
#include <set>

#include "model/expression/bench.hpp"

namespace posteriori::test {
namespace {

using namespace detail;
namespace math = boost::math;

/// A family with its arguments, and the same distribution from elsewhere.
struct Specimen {
  std::string family;
  Point arguments;
  Point places;
  std::function<double(double)> density;
  std::function<double(double)> cumulative;
  double mean = NAN;
  double variance = NAN;
  std::string last_argument{};  ///< For a family that has more than there are variables.

  /// With the arguments as the variables that follow x.
  [[nodiscard]] std::string by_name() const {
    return std::string("y, z, w").substr(0, 3 * arguments.size() - 2) + last_argument;
  }
  [[nodiscard]] Point point(double x) const {
    Point all{x};
    all.insert(all.end(), arguments.begin(), arguments.end());
    return all;
  }
};

template <typename Reference>
Specimen like(std::string family, Point arguments, Point places, Reference reference) {
  return {std::move(family),
          std::move(arguments),
          std::move(places),
          [=](double x) { return pdf(reference, x); },
          [=](double x) { return cdf(reference, x); },
          mean(reference),
          variance(reference)};
}

std::vector<Specimen> specimens() {
  const math::normal normal(0, 2);
  const math::cauchy cauchy(0, 2);
  const math::students_t student(7);
  const double half_mean = 2 * std::sqrt(2 / std::numbers::pi);
  return {like("normal", {1, 2}, {-5, 0.3, 2, 6}, math::normal(1, 2)),
          like("lognormal", {0.3, 0.5}, {0.6, 1.2, 3}, math::lognormal(0.3, 0.5)),
          like("exponential", {4}, {0.05, 0.3, 1}, math::gamma_distribution(1.0, 0.25)),
          like("gamma", {3.5, 2}, {0.5, 1.6, 4}, math::gamma_distribution(3.5, 0.5)),
          like("gamma", {0.3, 2}, {0.01, 0.2, 1}, math::gamma_distribution(0.3, 0.5)),
          like("beta", {2, 5}, {0.1, 0.3, 0.7}, math::beta_distribution(2.0, 5.0)),
          like("beta", {0.5, 0.4}, {0.05, 0.5, 0.95}, math::beta_distribution(0.5, 0.4)),
          like("bernoulli", {0.3}, {0, 1}, math::binomial(1, 0.3)),
          like("binomial", {6, 0.7}, {0, 4, 6}, math::binomial(6, 0.7)),
          like("binomial", {400, 0.3}, {100, 120, 135}, math::binomial(400, 0.3)),
          like("poisson", {2.5}, {0, 2, 7}, math::poisson(2.5)),
          like("poisson", {150}, {130, 150, 175}, math::poisson(150)),
          like("laplace", {1, 2}, {-6, 0.5, 3}, math::laplace(1, 2)),
          like("logistic", {1, 2}, {-6, 0.5, 3}, math::logistic(1, 2)),
          like("weibull", {1.5, 2}, {0.1, 1.5, 5}, math::weibull(1.5, 2)),
          like("pareto", {2, 9}, {2.05, 2.3, 3.5}, math::pareto(2, 9)),
          like("chi_square", {3}, {0.3, 2, 9}, math::gamma_distribution(1.5, 2.0)),
          like("negative_binomial", {2.5, 0.4}, {0, 3, 12}, math::negative_binomial(2.5, 0.4)),
          {"uniform",
           {-1, 3},
           {-0.5, 2},
           [](double) { return 0.25; },
           [](double x) { return (x + 1) / 4; },
           1,
           16.0 / 12},
          {"truncated_normal",
           {0, 2, 0},
           {0.3, 4},
           [=](double x) { return 2 * pdf(normal, x); },
           [=](double x) { return 2 * cdf(normal, x) - 1; },
           half_mean,
           4 - half_mean * half_mean,
           ", 1/0"},
          {"half_normal",
           {2},
           {0.3, 4},
           [=](double x) { return 2 * pdf(normal, x); },
           [=](double x) { return 2 * cdf(normal, x) - 1; },
           half_mean,
           4 - half_mean * half_mean},
          {"student_t",
           {7, 1, 2},
           {-6, 0, 3},
           [=](double x) { return pdf(student, (x - 1) / 2) / 2; },
           [=](double x) { return cdf(student, (x - 1) / 2); },
           1,
           4 * 7.0 / 5},
          {"cauchy",
           {1, 2},
           {-30, 0, 4},
           [=](double x) { return pdf(cauchy, x - 1); },
           [=](double x) { return cdf(cauchy, x - 1); }},
          {"half_cauchy",
           {2},
           {0.5, 30},
           [=](double x) { return 2 * pdf(cauchy, x); },
           [=](double x) { return 2 * cdf(cauchy, x) - 1; }}};
}

TEST(Families, AllHaveASpecimen) {
  // These have tests of their own.
  std::set<std::string> names{"hypergeometric", "categorical_index", "flat"};
  for (const Specimen& specimen : specimens()) names.insert(specimen.family);
  EXPECT_EQ(names.size(), families().size());
}

TEST(Families, HaveTheRightDensitiesAndDerivatives) {
  for (const Specimen& specimen : specimens()) {
    SCOPED_TRACE(specimen.family);
    Bench bench;
    const SymbolicDistribution distribution =
        bench.distribution(fmt::format("{}({})", specimen.family, specimen.by_name()));
    const Term log_density = distribution.log_density(bench.input(0));
    // Neither a count nor a number of trials can be nudged.
    const std::size_t whole =
        distribution.domain == Domain::continuous ? 0 : specimen.arguments.size();
    for (const double x : specimen.places) {
      const double expected = specimen.density(x);
      EXPECT_NEAR(bench.at(log_density, specimen.point(x)), std::log(expected), 1e-11);
      EXPECT_NEAR(bench.at(fmt::format("{}_pdf({}, {})", specimen.family, x,
                                       fmt::to_string(fmt::join(specimen.arguments, ", ")) +
                                           specimen.last_argument)) /
                      expected,
                  1, 1e-11);
      bench.expect_derivatives(log_density, specimen.point(x), whole);
    }
  }
}

TEST(Families, DrawFromTheirDistributions) {
  for (const Specimen& specimen : specimens()) {
    SCOPED_TRACE(specimen.family);
    Bench bench;
    const SymbolicDistribution distribution =
        bench.distribution(fmt::format("{}({})", specimen.family, specimen.by_name()));
    const auto draws =
        bench.lanes(distribution.draw(SymbolicDistribution::Spread::own), specimen.point(0), 500);
    for (const double place : specimen.places) {
      const double expected = specimen.cumulative(place);
      const auto count = static_cast<double>(draws.size());
      const auto seen =
          std::count_if(draws.begin(), draws.end(), [&](double x) { return x <= place; });
      EXPECT_NEAR(seen, count * expected, 5 * std::sqrt(count * expected * (1 - expected)))
          << place;
    }
    if (std::isnan(specimen.mean)) continue;
    expect_mean(draws, specimen.mean, std::identity());
    expect_mean(draws, specimen.variance, [&](double x) { return std::pow(x - specimen.mean, 2); });
  }
}

TEST(Families, HaveDistributionFunctionsAndQuantiles) {
  for (const Specimen& specimen : specimens()) {
    SCOPED_TRACE(specimen.family);
    if (specimen.family == "truncated_normal") continue;  // It is the normal's, cut.
    const std::string arguments =
        fmt::to_string(fmt::join(specimen.arguments, ", ")) + specimen.last_argument;
    for (const double x : specimen.places) {
      const double level = specimen.cumulative(x);
      EXPECT_NEAR(Bench().at(fmt::format("{}_cdf(x, {})", specimen.family, arguments), {x}), level,
                  1e-10);
      EXPECT_NEAR(Bench().at(fmt::format("{}_quantile(x, {})", specimen.family, arguments),
                             {level - 1e-12}),
                  x, 1e-6);
    }
  }
}

TEST(Families, ThatTakeCountsOrWeightsDrawAsTheirDensitiesSay) {
  // The first weighs 1, 6 and 3 ways by the odds to the power of x.
  for (const auto& [text, weights] : std::vector<std::pair<std::string, Point>>{
           {"hypergeometric(3, 2, 2, 2)", {1, 12, 12}},
           {"categorical_index([5, 0, 20])", {0, 5, 0, 20}},
           {"truncated(binomial(3, 0.5), 1, 2)", {0, 12.5, 12.5, 0}}}) {
    Bench bench;
    const SymbolicDistribution distribution = bench.distribution(text);
    const auto draws = bench.lanes(distribution.draw(SymbolicDistribution::Spread::own), {}, 200);
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const auto x = static_cast<double>(i);
      EXPECT_NEAR(std::exp(bench.at(distribution.log_density(bench.input(0)), {x})),
                  weights[i] / 25, 1e-12)
          << text;
      EXPECT_NEAR(std::ranges::count(draws, x) / static_cast<double>(draws.size()), weights[i] / 25,
                  0.02)
          << text;
    }
  }
}

TEST(Families, KeepTheirDigitsWhenTruncatedFarOut) {
  Bench bench;
  const SymbolicDistribution tail = bench.distribution("truncated(gamma(1, 1), 900, )");
  EXPECT_NEAR(bench.at(tail.log_density(bench.input(0)), {902}), -2, 1e-9);
  expect_mean(bench.lanes(tail.draw(SymbolicDistribution::Spread::own), {}, 50), 901,
              std::identity());
}

TEST(Families, AreRightAtAndBeyondTheEdgesOfTheirSupports) {
  struct Edge {
    std::string text;
    double x;
    double density;
  };
  for (const Edge& edge :
       std::vector<Edge>{{"lognormal_pdf(x, 0, 1)", 0, 0},  {"lognormal_pdf(x, 0, 1)", -1, 0},
                         {"half_normal_pdf(x, 1)", -1, 0},  {"half_cauchy_pdf(x, 1)", -1, 0},
                         {"exponential_pdf(x, 2)", 0, 2},   {"exponential_pdf(x, 2)", -1, 0},
                         {"gamma_pdf(x, 1, 2)", 0, 2},      {"gamma_pdf(x, 3, 2)", 0, 0},
                         {"beta_pdf(x, 2, 1)", 1, 2},       {"beta_pdf(x, 2, 2)", 1.5, 0},
                         {"uniform_pdf(x, 0, 2)", 2, 0.5},  {"uniform_pdf(x, 0, 2)", 3, 0},
                         {"bernoulli_pdf(x, 0.3)", 0.5, 0}, {"bernoulli_pdf(x, 0.3)", 2, 0},
                         {"binomial_pdf(x, 3, 1)", 3, 1},   {"binomial_pdf(x, 3, 0)", 0, 1},
                         {"binomial_pdf(x, 3, 0.5)", 4, 0}, {"poisson_pdf(x, 0)", 0, 1},
                         {"poisson_pdf(x, 0)", 1, 0},       {"poisson_pdf(x, 2)", 1.5, 0}}) {
    EXPECT_NEAR(Bench().at(edge.text, {edge.x}), edge.density, 1e-12) << edge.text << edge.x;
  }
  for (const auto& [text, only] :
       std::vector<std::pair<std::string, double>>{{"poisson(0)", 0},
                                                   {"binomial(0, 0.5)", 0},
                                                   {"binomial(40, 1)", 40},
                                                   {"binomial(40, 0)", 0},
                                                   {"bernoulli(1)", 1},
                                                   {"bernoulli(0)", 0}}) {
    Bench bench;
    EXPECT_THAT(
        bench.lanes(bench.distribution(text).draw(SymbolicDistribution::Spread::own), {}, 4),
        testing::Each(only))
        << text;
  }
}

TEST(Families, RequireArgumentsWithinRange) {
  for (const char* text : {"normal(0, y)", "normal(log(y), 1)", "poisson(y)", "poisson(sqrt(y))",
                           "bernoulli(y)", "binomial(y, 0.5)", "uniform(0, y)", "gamma(y, 1)"}) {
    Bench bench;
    (void)bench.distribution(text);
    EXPECT_EQ(bench.at(bench.lowering.first_broken(), {0, 1}), HUGE_VAL) << text;
    EXPECT_EQ(bench.at(bench.lowering.first_broken(), {0, -1}), 0) << text;
  }
  for (const char* text :
       {"normal(0, 0)", "normal(1 / 0, 1)", "bernoulli(1.1)", "binomial(2.5, 0.5)", "uniform(2, 1)",
        "normal(0)", "norml(0, 1)", "y + 1"}) {
    EXPECT_THROW(Bench().distribution(text), InputError) << text;
  }
}

}  // namespace
}  // namespace posteriori::test
