#include <gmock/gmock.h>

#include <posteriori/posteriori.hpp>
#include <sstream>

#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

Model pump() { return load(POSTERIORI_ROOT "/networks/pump.json"); }

std::string text_of(const Model& model) {
  std::ostringstream text;
  (void)write_model(text, model);
  return text.str();
}

TEST(DynamicModel, UnrollsToTheNetworkThatOneWouldWrite) {
  const Model unrolled = parse(R"json({"parameters": {"a": 0.5}, "variables": [
    {"name": "the x", "initial": {"value": 1}, "distribution": "normal(a*prev( `the x` ) + u, 1)"},
    {"name": "u", "distribution": "exponential(2)"}]})json")
                             .unroll(2);
  EXPECT_FALSE(unrolled.is_dynamic());
  EXPECT_EQ(text_of(unrolled), text_of(parse(R"json({"parameters": {"a": 0.5}, "variables": [
    {"name": "the x_0", "value": 1}, {"name": "u_0", "distribution": "exponential(2)"},
    {"name": "the x_1", "distribution": "normal(a*`the x_0` + u_1, 1)"},
    {"name": "u_1", "distribution": "exponential(2)"}]})json")));
}

TEST(DynamicModel, IsSavedWhole) {
  const Model again = parse(text_of(pump()));
  EXPECT_TRUE(again.is_dynamic());
  EXPECT_EQ(text_of(again.unroll(3)), text_of(pump().unroll(3)));
  std::ostringstream out;
  EXPECT_TRUE(refuses([&] { return write_model(out, pump(), "bif"); }, {"`steps`"}));
}

TEST(DynamicModel, IsBuiltInCodeAsFromAFile) {
  ModelBuilder first;
  first.variable("S", {"a", "b"}, {}, {1, 0}).distribution("x", "normal(0, 2)");
  const Model built = ModelBuilder()
                          .distribution("x", "normal(prev(x) + (S == 'a'), 1)")
                          .variable("S", {"a", "b"}, {"prev(S)"}, {0.5, 0.5, 0.25, 0.75})
                          .initial(std::move(first))
                          .build();
  EXPECT_EQ(text_of(built), text_of(parse(R"json({"variables": [
    {"name": "x", "distribution": "normal(prev(x) + (S == 'a'), 1)",
     "initial": {"distribution": "normal(0, 2)"}},
    {"name": "S", "states": ["a", "b"], "parents": ["prev(S)"], "table": [0.5, 0.5, 0.25, 0.75],
     "initial": {"table": [1, 0]}}]})json")));
}

TEST(DynamicModel, ReadsAPlateFromGenie) {
  const Model model = parse(R"(<smile><nodes>
    <cpt id="Kind"><state id="a"/><state id="b"/><probabilities>0.25 0.75</probabilities></cpt>
    <cpt id="X" dynamic="plate"><state id="on"/><state id="off"/><parents>Kind</parents>
      <probabilities>1 0 0.5 0.5</probabilities></cpt></nodes>
    <dynamic numslices="2"><cpt id="X" order="1"><parents>X</parents>
      <probabilities>0.9 0.1 0.8 0.2 0.3 0.7 0.1 0.9</probabilities></cpt></dynamic></smile>)");
  EXPECT_NEAR(query(model.unroll(2)).probability("X_1", "on"), 0.25 * 0.9 + 0.75 * 0.2, 1e-12);
}

TEST(DynamicModel, SaysWhatIsMissing) {
  const auto with = [](const std::string& keys) {
    return [=] { return parse(R"({"variables": [{"name": "x", )" + keys + "}]}"); };
  };
  EXPECT_TRUE(refuses(with(R"j("distribution": "normal(prev(x), 1)")j"), {"prev(x)", "'initial'"}));
  EXPECT_TRUE(refuses(with(R"j("value": "prev(y)", "initial": {"value": 0})j"), {"'prev(y)'"}));
  EXPECT_TRUE(refuses(with(R"j("value": 1, "initial": {"vaule": 0})j"), {"'initial'", "'value'"}));
  EXPECT_TRUE(refuses([] { return query(pump()); }, {"dynamic", "`steps`"}));
  EXPECT_TRUE(refuses<LimitError>([] { return pump().unroll(1'000'000'000); }, {"'filter'"}));
}

TEST(DynamicModel, SimulatesShortAndLongSeriesAlike) {
  const Model model = parse(R"json({"variables": [{"name": "x",
    "distribution": "normal(0.6*prev(x), 0.8)", "initial": {"distribution": "normal(0, 1)"}}]})json");
  for (const std::size_t steps : {20, 100'000}) {
    std::vector<double> x;
    sample(model, steps, {}, {.samples = 100'000 / steps, .seed = 1}, [&](const Draws& draws) {
      x.insert(x.end(), draws.values[0].begin(), draws.values[0].end());
      return true;
    });
    ASSERT_EQ(x.size(), 100'000U);
    double products = 0;
    double pairs = 0;
    for (std::size_t i = 1; i < x.size(); ++i) {
      if (i % steps == 0) continue;
      products += x[i] * x[i - 1];
      ++pairs;
    }
    EXPECT_NEAR(products / pairs, 0.6, 0.025) << steps;
  }
}

}  // namespace
}  // namespace posteriori::test
