#include <array>
#include <numbers>

#include "model/expression/bench.hpp"

namespace posteriori::test {
namespace {

using namespace detail;

double log_normal(double x, double mean, double sd) {
  return -std::pow((x - mean) / sd, 2) / 2 - std::log(sd * std::sqrt(2 * std::numbers::pi));
}

Term log_density_of(Bench& bench, const std::vector<std::size_t>& variables) {
  Term sum = bench.graph.constant(0);
  for (const std::size_t variable : variables) {
    sum = sum + bench.lowering.distribution(variable).log_density(bench.input(variable));
  }
  return sum;
}

/// The last variable's density and draws, given the values of all the others.
void expect_chances(const Model& model, const Point& others, const std::vector<double>& chances) {
  Bench bench(model);
  const SymbolicDistribution distribution = bench.lowering.distribution(others.size());
  const auto draws = bench.lanes(distribution.draw(SymbolicDistribution::Spread::own), others, 200);
  const auto starts = bench.lanes(distribution.draw(SymbolicDistribution::Spread::wide), others, 4);
  for (std::size_t i = 0; i < chances.size(); ++i) {
    const auto state = static_cast<double>(i);
    Point point = others;
    point.push_back(state);
    EXPECT_NEAR(std::exp(bench.at(log_density_of(bench, {others.size()}), point)), chances[i],
                1e-12);
    expect_mean(draws, chances[i], [&](double draw) { return draw == state; });
    EXPECT_EQ(std::count(starts.begin(), starts.end(), state) > 0, chances[i] > 0);
  }
}

Model three_normals() {
  return ModelBuilder()
      .distribution("m", "normal(0, 1)")
      .distribution("r", "uniform(-0.5, 0.5)")
      .distribution("s", "uniform(1, 3)")
      .joint_distribution({"a", "b", "c"},
                          "multi_normal([m, 1, -m], [[s^2, r*s, 0.3], [r*s, 1, r], [0.3, r, 2]])")
      .build();
}

TEST(JointNormal, HasTheDensityOfItsCovarianceAndItsDerivatives) {
  const Point point{0.4, -0.35, 1.7, 1.1, 0.2, -1.5};
  const double r = point[1];
  const double s = point[2];
  const std::array<std::array<double, 3>, 3> v{{{s * s, r * s, 0.3}, {r * s, 1, r}, {0.3, r, 2}}};
  const std::array gap{point[3] - point[0], point[4] - 1, point[5] + point[0]};
  double determinant = 0;
  double form = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j < 3; ++j) {
      const double cofactor = v[(i + 1) % 3][(j + 1) % 3] * v[(i + 2) % 3][(j + 2) % 3] -
                              v[(i + 1) % 3][(j + 2) % 3] * v[(i + 2) % 3][(j + 1) % 3];
      form += gap[i] * cofactor * gap[j];
      determinant += v[i][j] * cofactor / 3;
    }
  }
  const double expected =
      -(form / determinant + std::log(determinant * std::pow(2 * std::numbers::pi, 3))) / 2;
  for (const std::vector<std::size_t>& order : {std::vector<std::size_t>{3, 4, 5}, {5, 3, 4}}) {
    Bench bench(three_normals());
    const Term log_density = log_density_of(bench, order);
    EXPECT_NEAR(bench.at(log_density, point), expected, 1e-12);
    bench.expect_derivatives(log_density, point);
  }
}

TEST(JointNormal, LeavesTheOthersTheirMarginalWhenOneIsDetached) {
  Bench bench(three_normals());
  bench.lowering.detach(3);
  EXPECT_NEAR(bench.at(log_density_of(bench, {4, 5}), {0, 0.4, 2, 99, 2, 1}),
              log_normal(2, 1, 1) + log_normal(1, 0.4, std::sqrt(2 - 0.16)), 1e-12);
}

TEST(JointNormal, RefusesAMatrixThatIsNoCovariance) {
  for (const auto& [matrix, cause] :
       std::vector<std::pair<std::string, std::string>>{{"[[1, 2], [2, 1]]", "positive definite"},
                                                        {"[[1, 0.2], [0.3, 1]]", "symmetric"},
                                                        {"[[1, 0], [0]]", "a list of 2"},
                                                        {"1", "a list of 2"}}) {
    const std::string text = "multi_normal([0, 0], " + matrix + ")";
    EXPECT_THAT(
        [&] {
          return ModelBuilder().joint_distribution({"a", "b"}, text).build();
        },
        testing::ThrowsMessage<InputError>(testing::HasSubstr(cause)));
  }
}

TEST(SymbolicDistribution, OfADiscreteVariableHasItsChances) {
  const auto categorical = [](const std::string& text) {
    return ModelBuilder()
        .distribution("x", "normal(0, 1)")
        .distribution("C", text, {"a", "b", "c"})
        .build();
  };
  expect_chances(categorical("categorical(x, 0, 1 - x)"), {0.3}, {0.3, 0, 0.7});
  expect_chances(categorical("categorical(x, 1 - x, 0)"), {0.3}, {0.3, 0.7, 0});
  expect_chances(categorical("categorical_logit(x, x + log(2), x + log(5))"), {900},
                 {0.125, 0.25, 0.625});
  Bench bench(categorical("categorical_logit(x, -x^2, 1)"));
  for (const double state : {0, 1, 2}) {
    bench.expect_derivatives(
        bench.lowering.distribution(1).log_density(bench.graph.constant(state)), {0.6});
  }

  const auto causes = [] {
    ModelBuilder builder;
    builder.variable("A", {"no", "yes"}, {}, {0.5, 0.5})
        .variable("B", {"no", "yes"}, {}, {0.5, 0.5});
    return builder;
  };
  expect_chances(
      causes()
          .variable("C", {"a", "b", "c"}, {"A", "B"}, {1, 0, 0, 0, 1, 0, 0.2, 0.8, 0, 0, 0, 1})
          .build(),
      {1, 0}, {0.2, 0.8, 0});
  expect_chances(
      causes()
          .noisy_max("C", {"on", "off"}, "off", {{"A", "yes", {0.5}}, {"B", "yes", {0.9}}}, {0.2})
          .build(),
      {1, 0}, {0.6, 0.4});
}

TEST(SymbolicDistribution, AGateKeepsTheDigitsOfARareEffect) {
  Bench bench(ModelBuilder()
                  .variable("A", {"no", "yes"}, {}, {0.5, 0.5})
                  .noisy_max("C", {"off", "on"}, "off", {{"A", "yes", {2e-19}}}, {1e-19})
                  .build());
  const Term log_density = log_density_of(bench, {1});
  EXPECT_NEAR(bench.at(log_density, {0, 1}), std::log(1e-19), 1e-12);
  EXPECT_NEAR(bench.at(log_density, {1, 1}), std::log(3e-19), 1e-12);
}

Model by_cases(const std::string& first, const std::string& otherwise) {
  return ModelBuilder()
      .variable("S", {"a", "b"}, {}, {0.5, 0.5})
      .distribution("x", "normal(0, 1)")
      .cases("y", {{{{"S", "a"}}, first}, {{}, otherwise}})
      .build();
}

TEST(SymbolicDistribution, FollowsTheFirstCaseThatMatches) {
  for (const char* first : {"normal(1, x)", "exponential(x)"}) {
    Bench bench(by_cases(first, "normal(x, 2)"));
    const Term log_density = log_density_of(bench, {2});
    EXPECT_NEAR(bench.at(log_density, {1, -1, -3}), log_normal(-3, -1, 2), 1e-12);
    bench.expect_derivatives(log_density, {1, -1, -3}, 1);
    bench.expect_derivatives(log_density, {0, 1.5, 3}, 1);
    EXPECT_EQ(bench.at(bench.lowering.first_broken(), {1, -1}), HUGE_VAL);
    EXPECT_EQ(bench.at(bench.lowering.first_broken(), {0, -1}), 0);
    const Term draw = bench.lowering.distribution(2).draw(SymbolicDistribution::Spread::own);
    expect_mean(bench.lanes(draw, {0, 1}, 100), 1, std::identity());
    expect_mean(bench.lanes(draw, {1, -1}, 100), -1, std::identity());
  }
}

TEST(SymbolicDistribution, OfMixedCasesTakesTheWiderDomain) {
  Bench bench(by_cases("bernoulli(0.5)", "poisson(3)"));
  const SymbolicDistribution distribution = bench.lowering.distribution(2);
  EXPECT_EQ(distribution.domain, Domain::counts);
  EXPECT_EQ(distribution.states, 0U);
  EXPECT_EQ(bench.at(distribution.log_density(bench.input(2)), {0, 0, 2}), -HUGE_VAL);
  EXPECT_THROW(by_cases("poisson(3)", "normal(0, 1)"), InputError);
}

}  // namespace
}  // namespace posteriori::test
