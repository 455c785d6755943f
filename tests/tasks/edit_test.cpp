#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <sstream>

#include "posteriori/posteriori.hpp"

namespace posteriori {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using testing::ThrowsMessage;

Model lawn_to_edit() {
  return ModelBuilder()
      .variable("Rain", {"yes", "no"}, {}, {0.2, 0.8})
      .variable("Wet", {"yes", "no"}, {"Rain"}, {0.9, 0.1, 0.2, 0.8})
      .experience({10, 30})
      .build();
}

TEST(Edit, BuildsATableRowByRow) {
  Model model = with_variable(lawn_to_edit(), "Slip", {"yes", "no"}, {"Wet"});
  model = with_arc(model, "Rain", "Slip");
  model = with_row(model, "Slip", {0.3, 0.7}, {{"Wet", "yes"}});
  model = with_row(model, "Slip", {0, 1}, {{"Rain", "no"}, {"Wet", "no"}});
  EXPECT_EQ(model.variables()[2].table, (std::vector{0.3, 0.7, 0.3, 0.7, 0.5, 0.5, 0.0, 1.0}));
}

TEST(Edit, DroppingAParentKeepsTheMarginalAndTheExperience) {
  const Model model = without_variable(lawn_to_edit(), "Rain");
  EXPECT_THAT(model.variables()[0].table, Pointwise(DoubleNear(1e-12), {0.34, 0.66}));
  EXPECT_EQ(model.variables()[0].experience, std::vector{40.0});
}

TEST(Edit, ExpressionsFollowTheirVariables) {
  Model model = with_json_variable(
      lawn_to_edit(), R"json({"name": "x", "distribution": "normal(3*(Wet == 'yes'), 1)"})json");
  model = without_variable(model, "Rain");
  EXPECT_NEAR(query(model).distribution("x").mean.value, 3 * 0.34, 1e-9);
  EXPECT_THAT([&] { (void)without_variable(model, "Wet"); },
              ThrowsMessage<InputError>(HasSubstr("'x' has an expression")));
}

TEST(Edit, AnInitialMakesTheModelDynamic) {
  Model model = with_json_variable(lawn_to_edit(), R"json({"name": "x",
      "distribution": "normal(-(1 - prev(x))^2/(2/4) - (1 - 3), 1e-9)",
      "initial": {"distribution": "normal(3, 1e-9)"}})json");
  model = with_table(with_variable(model, "Sun", {"yes", "no"}), "Rain", {0.5, 0.5});
  std::ostringstream text;
  (void)write_model(text, model.unroll(2));
  const Answer answer = query(parse(text.str()), {}, {.samples = 1000, .seed = 1});
  EXPECT_NEAR(answer.distribution("x_1").mean.value, -6, 1e-6);
  EXPECT_NEAR(answer.probability("Rain_1", "yes"), 0.5, 0.1);
}

TEST(Edit, RefusesACycleAndARowThatIsNoDistribution) {
  EXPECT_THAT([] { (void)with_arc(lawn_to_edit(), "Wet", "Rain"); },
              ThrowsMessage<InputError>(HasSubstr("cycle")));
  EXPECT_THAT(
      [] {
        (void)with_row(lawn_to_edit(), "Wet", {0.5, 0.9});
      },
      ThrowsMessage<InputError>(HasSubstr("sum to 1.4")));
}

}  // namespace
}  // namespace posteriori
