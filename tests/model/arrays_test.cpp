#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

TEST(Arrays, KeepAStatementOnceAndNameElementsWhenAsked) {
  ModelBuilder builder;
  builder.distribution("m[j]", "normal(0, 1)").repeat("j", "1", "2");
  builder.distribution("y[i,j]", "normal(m[j], 1)").repeat("i", "1", "3").repeat("j", "1", "2");
  builder.data("y", {{1, -2, 3, NAN, 4, -4}, {3, 2}});
  const Model model = builder.build();
  ASSERT_TRUE(model.has_arrays());
  EXPECT_THAT(model.variables()[model.index("y")].shape, testing::ElementsAre(3, 2));
  const Answer answer = query(model, {.targets = {"m", "y[2,]"}}, {.samples = 8000, .seed = 1});
  expect_trusted(answer, answer.distribution("m[1]").mean, 2);
  expect_trusted(answer, answer.distribution("y[2,2]").mean, -2);
  EXPECT_NEAR(answer.distribution("m[1]").credible_high, 2 + 1.96 / 2, 0.08);
  EXPECT_THAT(answer.array("m").values,
              testing::ElementsAre(testing::DoubleNear(2, 0.05), testing::DoubleNear(-2, 0.05)));
  EXPECT_TRUE(refuses([&] { return query(model, {.targets = {"m[3]"}}); }, {"'m'", "3"}));
}

TEST(Arrays, OfDiscreteVariablesShareATableAndAreExact) {
  const Model model = parse(R"({"variables": [
    {"name": "Ill", "states": ["yes", "no"], "table": [0.1, 0.9]},
    {"name": "Test[i]", "for": {"i": "N"}, "states": ["+", "-"], "parents": ["Ill"], "table": [0.8, 0.2, 0.3, 0.7]}],
    "data": {"N": 3, "Test": ["+", null, "+"]}})");
  const Answer answer = query(model, {.targets = {"Ill", "Test"}});
  const double ill = 0.064 / (0.064 + 0.081);
  EXPECT_EQ(answer.status, Status::exact);
  EXPECT_NEAR(answer.probability("Ill", "yes"), ill, 1e-12);
  EXPECT_NEAR(answer.probability("Test[2]", "+"), 0.3 + 0.5 * ill, 1e-12);
}

TEST(Arrays, RepeatFactorsAndIndexByAState) {
  const Model model = parse(R"json({
    "variables": [{"name": "x[i]", "for": {"i": 2}, "states": ["low", "high"]}],
    "factors": [{"for": {"i": [2, 2]}, "scope": ["x[i-1]", "x[i]"], "table": [2, 1, 1, 2]},
                {"for": {"i": 1}, "log_density": "log(weight[x[i]])"}],
    "data": {"weight": [1, 3]}})json");
  EXPECT_NEAR(query(model).probability("x[2]", "high"), 7.0 / 12, 1e-12);
}

TEST(Arrays, LeaveBracketsAloneInAModelWithoutLoops) {
  const Model model = numbers({"x[1] ~ normal(3, 1)"}).build();
  EXPECT_FALSE(model.has_arrays());
  EXPECT_EQ(query(model).distribution("x[1]").mean.value, 3);
}

}  // namespace
}  // namespace posteriori::test
