#include <algorithm>
#include <array>
#include <functional>

#include "model/expression/analysis.hpp"
#include "model/expression/bench.hpp"

namespace posteriori::test {
namespace {

using namespace detail;
using testing::HasSubstr;

TEST(Expression, GroupsByPrecedence) {
  const std::vector<std::pair<std::string, double>> cases{
      {"x + y * z", 14},   {"(x + y) * z", 20},    {"x - y - z", -5},
      {"z / x / x", 1},    {"z / x * y", 6},       {"-x^2", -4},
      {"(-x)^2", 4},       {"x^y^2", 512},         {"x^-2", 0.25},
      {"x * -y", -6},      {"--x + +y", 5},        {"x * y^2", 18},
      {"x + 1 < z", 1},    {"not x > y", 1},       {"not 0 and 0", 0},
      {"x or y and 0", 1}, {"not not z", 1},       {"(x < y) == (y < z)", 1},
      {"1e2 + .5", 100.5}, {" \tx\n*\r\nrate", 3}, {"x^-y^0", 0.5}};
  for (const auto& [text, expected] : cases) {
    EXPECT_DOUBLE_EQ(Bench().at(text, {2, 3, 4}), expected) << text;
  }
}

struct Operation {
  std::string text;
  std::function<double(double, double)> expected;
};

std::vector<Operation> operations() {
  return {{"x + y", std::plus()},
          {"x - y", std::minus()},
          {"x * y", std::multiplies()},
          {"x / y", std::divides()},
          {"x < y", std::less()},
          {"x <= y", std::less_equal()},
          {"x > y", std::greater()},
          {"x >= y", std::greater_equal()},
          {"x == y", std::equal_to()},
          {"x != y", std::not_equal_to()},
          {"x and y", std::logical_and()},
          {"x or y", std::logical_or()},
          {"not x", [](double x, double) { return x == 0; }},
          {"x ^ y", [](double x, double y) { return std::pow(x, y); }},
          {"x ^ 7", [](double x, double) { return std::pow(x, 7); }},
          {"x ^ -3", [](double x, double) { return std::pow(x, -3); }},
          {"x ^ 0.5", [](double x, double) { return std::sqrt(x); }},
          {"if(x, y, 9)", [](double x, double y) { return x != 0 ? y : 9; }},
          {"min(x, y, 1)",
           [](double x, double y) {
             return std::min({x, y, 1.0});
           }},
          {"max(x, y, 1)",
           [](double x, double y) {
             return std::max({x, y, 1.0});
           }},
          {"exp(x)", [](double x, double) { return std::exp(x); }},
          {"log(x)", [](double x, double) { return std::log(x); }},
          {"sqrt(x)", [](double x, double) { return std::sqrt(x); }},
          {"sqrt(x) >= 0", [](double x, double) { return x >= 0; }},
          {"abs(x)", [](double x, double) { return std::abs(x); }},
          {"sin(x)", [](double x, double) { return std::sin(x); }},
          {"cos(x)", [](double x, double) { return std::cos(x); }},
          {"sinh(x)", [](double x, double) { return std::sinh(x); }},
          {"tanh(x)", [](double x, double) { return std::tanh(x); }},
          {"logistic(x)", [](double x, double) { return 1 / (1 + std::exp(-x)); }}};
}

bool agrees(double found, double expected) {
  if (std::isnan(expected)) return std::isnan(found);
  return found == expected || std::abs(found / expected - 1) < 2e-15;
}

TEST(Expression, AgreesWithTheStandardLibraryWhetherRunOrFolded) {
  constexpr std::array values{-800.0, -2.5, -1.0, 0.0, 1e-9, 0.3, 1.0, 2.0, 41.7, 800.0};
  Bench bench;
  for (const Operation& operation : operations()) {
    for (std::size_t pair = 0; pair < values.size() * values.size(); ++pair) {
      const Point point{values[pair / values.size()], values[pair % values.size()]};
      const double expected = operation.expected(point[0], point[1]);
      const Expression expression(operation.text, "here");
      // Each of the two is an input or a constant, since a constant takes other paths.
      for (unsigned constants = 0; constants < 4; ++constants) {
        std::vector<Binding> names;
        for (std::size_t i = 0; i < 2; ++i) {
          names.push_back(
              {(constants >> i & 1U) != 0 ? bench.graph.constant(point[i]) : bench.input(i)});
        }
        const double found =
            bench.at(PartValues(expression, names, bench.graph, false).whole(), point);
        EXPECT_PRED2(agrees, found, expected)
            << operation.text << " at " << point[0] << ", " << point[1];
      }
    }
  }
}

TEST(Expression, ReadsStatesAndUnusualNames) {
  Bench bench;
  const Point point{0, 0, 0, 0, 1, 1, 0, 7};
  EXPECT_EQ(bench.at("Level == 'high'", point), 1);
  EXPECT_EQ(bench.at("\"high\" != Level", point), 0);
  EXPECT_EQ(bench.at("Level == Mood", point), 1);
  EXPECT_EQ(bench.at("Level == Mood", {0, 0, 0, 0, 1, 0, 1}), 0);
  EXPECT_EQ(bench.at("2 * Dose", point), 5);
  EXPECT_EQ(bench.at(spell_name("a `b`") + " + 1", point), 8);
}

template <typename Refusal = InputError>
std::string complaint(const std::string& text) {
  try {
    (void)Bench().value(text);
  } catch (const Refusal& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Expression, NamesThePlaceAndTheCauseOfAFault) {
  struct Fault {
    std::string text;
    int place;
    std::string cause;
  };
  for (const Fault& fault :
       std::vector<Fault>{{"", 1, "found the end"},
                          {"x +", 4, "found the end"},
                          {"(x + y", 7, "expected ')'"},
                          {"2x", 2, "expected an operator"},
                          {"'é' ?", 5, "found '?'"},
                          {"x = 1", 3, "'=='"},
                          {"x ** 2", 3, "'^'"},
                          {"0 < x < 1", 7, "'and'"},
                          {"1e999", 1, "out of range"},
                          {"x + `y", 5, "never closed"},
                          {"1 + rat", 5, "did you mean 'rate'"},
                          {"Level == high", 10, "a state goes in quotes"},
                          {"Level == 'huge'", 10, "'huge'"},
                          {"Level + 1", 1, "Level == 'low'"},
                          {"x + 'low'", 5, "is a state"},

                          {"2 * sqr(x)", 5, "did you mean 'sqrt'"},
                          {"1 + exp(x, y)", 5, "exp takes 1 argument but has 2"},
                          {"min()", 1, "at least 1 argument"},
                          {"normal_pdf(x, 0)", 1, "3 arguments (value, mean, scale) but has 2"},
                          {"normal_pdf(x, 0, -1)", 18, "the scale of normal must be positive"},
                          {"1 + normal(0, 1)", 5, "normal_pdf(x, ...)"},
                          {"1 / 0", 3, "must be a finite number"}}) {
    EXPECT_THAT(complaint(fault.text),
                testing::AllOf(HasSubstr("here, at character " + std::to_string(fault.place) + " "),
                               HasSubstr(fault.cause)));
  }
  EXPECT_THAT(complaint("f(x)"), testing::EndsWith("there is no function 'f'"));
}

TEST(Expression, LimitsNestingButNotLength) {
  const auto wrapped = [](int depth, const std::string& before, const std::string& after) {
    std::string text = "x";
    for (int i = 0; i < depth; ++i) text.insert(0, before).append(after);
    return text;
  };
  for (const auto& [before, after] : std::vector<std::pair<std::string, std::string>>{
           {"(", ")"}, {"abs(", ")"}, {"-", ""}, {"not ", ""}, {"x^", ""}}) {
    EXPECT_EQ(complaint(wrapped(256, before, after)), "accepted");
    EXPECT_THAT(complaint<LimitError>(wrapped(257, before, after)),
                testing::AllOf(HasSubstr("at character"), HasSubstr("limit of 256")));
  }
  EXPECT_EQ(Bench().at(wrapped(5000, "", "+y"), {1, 2}), 10'001);
}

TEST(Program, WritesEveryResultWhateverTheyShare) {
  Bench bench;
  const Term product = bench.value("x * y");
  const std::vector<Term> terms{product + 1,     product,
                                product,         bench.input(1),
                                product.with(5), apply(Op::hold, product) + product};
  LaneMatrix inputs(2);
  inputs[0].fill(2);
  inputs[1].fill(3);
  LaneMatrix results(terms.size());
  Registers registers;
  ASSERT_TRUE(Program(terms).run(inputs.chunk(), results.chunk(), registers));
  const std::array expected{7, 6, 6, 3, 5, 12};
  for (std::size_t i = 0; i < terms.size(); ++i)
    EXPECT_THAT(results[i], testing::Each(expected[i]));

  const Program abandoning(apply(Op::abandon, bench.value("x > y")));
  EXPECT_FALSE(abandoning.run(inputs.chunk(), results.chunk(), registers));
  inputs[0].back() = 4;
  EXPECT_TRUE(abandoning.run(inputs.chunk(), results.chunk(), registers));
}

TEST(Shape, TellsDegreesAndSteps) {
  Bench bench;
  const std::vector<Term> leaves{bench.input(0), bench.input(1)};
  for (const auto& [text, expected] :
       std::vector<std::pair<std::string, int>>{{"exp(z)", 0},
                                                {"x / z - if(w, y, 2)", 1},
                                                {"(x - y)^2", 2},
                                                {"x^2 * y", beyond_quadratic},
                                                {"z / x", beyond_quadratic},
                                                {"if(x, 1, 2)", beyond_quadratic}}) {
    EXPECT_EQ(degree(bench.value(text), leaves), expected) << text;
  }
  EXPECT_TRUE(has_step(bench.value("2 * (x > z)"), leaves));
  EXPECT_FALSE(has_step(bench.value("abs(x) * (w > z)"), leaves));
}

}  // namespace
}  // namespace posteriori::test
