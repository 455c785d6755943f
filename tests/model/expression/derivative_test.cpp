#include <boost/math/special_functions/gamma.hpp>
#include <memory>
#include <numbers>

#include "model/expression/bench.hpp"

namespace posteriori::test {
namespace {

using namespace detail;

TEST(Derivative, OfEachOperatorAndFunctionMatchesADifference) {
  for (const char* text : {"x + y",
                           "x - y",
                           "-x",
                           "x * y",
                           "x * x",
                           "x / y",
                           "x / x",
                           "x ^ y",
                           "2 ^ y",
                           "x ^ x",
                           "x ^ 2.5",
                           "y ^ 5",
                           "y ^ -2",
                           "exp(y)",
                           "log(x)",
                           "sqrt(x)",
                           "abs(y)",
                           "sin(y)",
                           "cos(y)",
                           "tanh(y)",
                           "logistic(y)",
                           "min(x, y, 1)",
                           "max(x, y, 1)",
                           "max(x, x)",
                           "if(x > y, x * y, x / y)",
                           "x * (x < y or y < 0)",
                           "normal_pdf(x, y, x)",
                           "log(0.3 * normal_pdf(y, x, 1) + 0.7 * gamma_pdf(y, x, 2))",
                           "sin(x * y) * exp(x * y) / (1 + (x * y)^2)"}) {
    SCOPED_TRACE(text);
    Bench bench;
    for (const Point& point : {Point{0.7, 1.9}, Point{2.3, -0.6}, Point{1.4, 0.2}}) {
      bench.expect_derivatives(bench.value(text), point);
    }
  }
  Bench bench;
  bench.expect_derivatives(apply(Op::log1p, bench.input(0)), {0.4});
}

TEST(Derivative, CanBeDifferentiatedAgain) {
  Bench bench;
  for (const char* text : {"x^3 * exp(x * y)", "if(x > 0, log(x) * y, x)", "tanh(x / y)"}) {
    bench.expect_derivatives(bench.derivative(bench.value(text), 0), {0.7, 1.9});
  }
}

TEST(Derivative, IgnoresWhatIsNotFiniteInABranchNotTaken) {
  Bench bench;
  bench.expect_derivatives(bench.value("if(x > 0, y * sqrt(x), x * y)"), {-1, 2});
  bench.expect_derivatives(bench.value("max(y, log(abs(x)))"), {0, 2});
  bench.expect_derivatives(bench.value("y + lognormal_pdf(x, y, 1)"), {-1, 2});
  bench.expect_derivatives(bench.value("0 ^ y"), {0, 2});
}

TEST(Derivative, StaysFiniteWhereAnotherStateHasNoChance) {
  Bench bench(ModelBuilder()
                  .distribution("x", "normal(0, 1)")
                  .distribution("Buy", "categorical(logistic(x), 1 - logistic(x))", {"yes", "no"})
                  .build());
  bench.expect_derivatives(bench.lowering.distribution(1).log_density(bench.graph.constant(0)),
                           {50});
}

TEST(Derivative, ReachesAFreeParameterButNotAHeldValue) {
  Bench bench;
  const std::vector<Term> rate{bench.lowering.free_parameter(0)};
  const Term term = bench.value("x * rate^2");
  EXPECT_EQ(bench.at(bench.graph.gradient(term, rate).front(), {2}), 6);
  EXPECT_TRUE(bench.graph.gradient(apply(Op::hold, term), rate).front().is(0));
}

TEST(Derivative, PassesThroughAUsersFunction) {
  Callable function{.value = [](std::span<const double> x) { return x[0] * x[1] * x[1]; }};
  Bench bench;
  const std::vector<Term> arguments{bench.value("exp(x)"), bench.value("x + y")};
  EXPECT_THROW(
      bench.derivative(bench.graph.call(std::make_shared<Callable>(function), arguments), 0),
      MethodError);
  function.gradient = [](std::span<const double> x, std::span<double> derivatives) {
    derivatives[0] = x[1] * x[1];
    derivatives[1] = 2 * x[0] * x[1];
  };
  const Term called = bench.graph.call(std::make_shared<Callable>(function), arguments);
  bench.expect_derivatives(called * bench.input(0), {0.7, 1.9});
}

TEST(Derivative, OfADrawHasTheDerivativeOfTheMeanAsItsMean) {
  const std::vector<std::pair<std::string, double>> cases{
      {"lognormal(0, x)", 0.5 * std::exp(0.125)},
      {"half_normal(x)", std::sqrt(2 / std::numbers::pi)},
      {"truncated_normal(0, x, -1/0, 0)", -std::sqrt(2 / std::numbers::pi)},
      {"uniform(x, 3)", 0.5},
      {"exponential(x)", -4},
      {"gamma(x, 2)", 0.5},
      {"gamma(100 * x, 2)", 50},
      {"beta(x, 2)", 2 / 6.25}};
  for (const auto& [text, expected] : cases) {
    SCOPED_TRACE(text);
    Bench bench;
    const Term derivative =
        bench.derivative(bench.distribution(text).draw(SymbolicDistribution::Spread::own), 0);
    expect_mean(bench.lanes(derivative, {0.5}, 200), expected, std::identity());
  }
}

TEST(Derivative, OfAGammaVariateKeepsItsQuantile) {
  for (const double shape : {0.1, 1.0, 30.0, 9e3, 2e4, 1e7}) {
    for (const double level : {0.001, 0.5, 0.999}) {
      const auto variate = [&](double factor) {
        return boost::math::gamma_p_inv(shape * factor, level);
      };
      const double expected = (variate(1 + 1e-6) - variate(1 - 1e-6)) / (2e-6 * shape);
      EXPECT_NEAR(apply(Op::gamma_derivative, shape, variate(1)) / expected, 1, 1e-6) << shape;
    }
  }
}

TEST(Constraint, HasAnInverseAndTheDerivativeThatItStates) {
  Bench bench;
  const Term low = bench.input(1);
  const Term high = bench.input(2);
  for (const Bounds& bounds : {Bounds{}, Bounds{low}, Bounds{{}, high}, Bounds{low, high}}) {
    const Constrained mapped = constrain(bench.input(0), bounds);
    for (const Point& point : {Point{-3, -1, 4}, Point{0.8, 2, 2.5}}) {
      EXPECT_EQ(bench.at(within(mapped.value, bounds), point), 1);
      EXPECT_NEAR(bench.at(unconstrain(mapped.value, bounds), point), point[0], 1e-12);
      EXPECT_NEAR(bench.at(mapped.log_jacobian, point),
                  std::log(std::abs(bench.at(bench.derivative(mapped.value, 0), point))), 1e-12);
    }
  }
}

}  // namespace
}  // namespace posteriori::test
