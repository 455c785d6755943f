#include <gmock/gmock.h>

#include <sstream>
#include <string>

#include "helpers/refusal.hpp"
#include "posteriori/builder.hpp"
#include "posteriori/files.hpp"
#include "posteriori/save.hpp"

namespace posteriori::test {
namespace {

// Both are laid out as the writer would, so whatever it lost or changed would show.
constexpr std::string_view hybrid_network = R"json({
  "format": "posteriori/1",
  "parameters": {"mu": 0.1, "x-rho": -0.5},
  "variables": [
    {"name": "S", "states": ["a", "b \"c\""],
     "table": [0.25, 0.75]},
    {"names": ["u", "v"], "description": "A pair",
     "distribution": "multi_normal([mu, 0], [[1, `x-rho`], [`x-rho`, 1]])"},
    {"name": "t", "value": "u + if(S == \"a\", v, 0)"},
    {"name": "Buy", "states": ["yes", "no"],
     "distribution": "categorical_logit(t, 0)"},
    {"name": "y",
     "cases": [{"when": {"S": "b \"c\"", "Buy": "no"}, "distribution": "normal(t, 1)"},
               {"distribution": "gamma(2, 3)"}]},
    {"name": "w",
     "cases": [{"when": {"S": "a"}, "value": "y"},
               {"value": "0"}]}
  ]
}
)json";

constexpr std::string_view hybrid_field = R"json({
  "format": "posteriori/1",
  "variables": [
    {"name": "S", "states": ["a", "b"]},
    {"name": "x", "support": [0, null]},
    {"name": "z", "support": [null, 1.5]}
  ],
  "factors": [
    {"log_density": "2*log(x) - 2*x + z", "description": "A gamma"},
    {"scope": ["S"],
     "table": [1, 2]}
  ]
}
)json";

std::string as_json(const Model& model) {
  std::ostringstream out;
  EXPECT_TRUE(write_model(out, model, "json").empty());
  return out.str();
}

void expect_refusal(const Model& model, const char* format,
                    std::initializer_list<const char*> words) {
  std::ostringstream out;
  EXPECT_TRUE(refuses([&] { return write_model(out, model, format); }, words)) << format;
  EXPECT_EQ(out.str(), "");
}

TEST(Formulas, SurviveJson) {
  EXPECT_EQ(as_json(parse(hybrid_network)), hybrid_network);
  EXPECT_EQ(as_json(parse(hybrid_field)), hybrid_field);
}

TEST(Formulas, AreSavedWithTheParametersInForce) {
  const Model changed = parse(hybrid_network).with_parameters({{"mu", 1.0 / 3}});
  EXPECT_EQ(parse(as_json(changed)).parameters()[0].value, 1.0 / 3);
}

TEST(Formulas, KeepProbabilitiesGivenBesideThem) {
  const std::string text = as_json(parse(R"json({"variables": [
    {"name": "S", "states": ["a", "b"], "table": [0.5, 0.5]},
    {"name": "T", "states": ["a", "b"], "cases": [{"when": {"S": "a"}, "p": [0.1, 0.9]},
                                                  {"distribution": "categorical_logit(1, 0)"}]}]})json"));
  EXPECT_THAT(text, testing::HasSubstr("categorical(0.1, 0.9)"));
  EXPECT_EQ(as_json(parse(text)), text);
}

TEST(Formulas, AreRefusedByOtherFormats) {
  const Model logit =
      ModelBuilder().distribution("B", "categorical_logit(1, 0)", {"y", "n"}).build();
  const Model field = ModelBuilder().variable("S", {"0", "1"}).log_density("2*S").build();
  for (const char* format : {"bif", "xmlbif", "net", "xdsl", "uai"}) {
    expect_refusal(parse(hybrid_network), format,
                   {format == std::string("net") ? "'Buy'" : "'u' is numeric", "JSON"});
    expect_refusal(parse(hybrid_field), format, {"'x' is numeric", "JSON"});
    expect_refusal(logit, format, {"'B' has an expression", "JSON"});
    expect_refusal(field, format, {"log density over 'S'", "JSON"});
  }
}

TEST(Formulas, InCodeCannotBeWritten) {
  const auto density = [](std::span<const double> x) { return -x[0] * x[0]; };
  expect_refusal(ModelBuilder().support("x").log_density({"x"}, density).build(), "json",
                 {"'x'", "function in code"});
}

TEST(Formulas, UnusedParametersAreDroppedWithAWarning) {
  std::ostringstream out;
  const Model model = ModelBuilder("m").parameter("k", 1).variable("S", {"a"}, {}, {1}).build();
  EXPECT_THAT(write_model(out, model, "net"),
              testing::ElementsAre(testing::Field(&Warning::code, "parameters-dropped")));
}

}  // namespace
}  // namespace posteriori::test
