// What the vendors' own programs write, and the repairs that it needs.

#include "helpers/numbers.hpp"
#include "helpers/refusal.hpp"

#include <fmt/format.h>
#include <sstream>

namespace posteriori::test {
namespace {

using testing::ElementsAre;

Model netica_nodes(const std::string& nodes) { return parse("bnet n {" + nodes + "};"); }

TEST(Dialects, NeticaEscapesBytesAndLeavesEntriesEmpty) {
  const Model model = netica_nodes(
      "node A { title = \"caf\\C3\\A9\\\n\t\\| au lait\"; discrete = FALSE; statetitles = (, "
      "\"1\\E2\\80\\939\", ); levels = (0, 1, 9, 20); EqnDirty = TRUE;"
      "probs = (.2, .3, .5); visual V1 { center = (10, 20); }; };");
  const Variable& node = model.variables()[0];
  EXPECT_EQ(node.description, "café au lait");
  EXPECT_THAT(node.states, ElementsAre("0..1", "1–9", "9..20"));
  EXPECT_EQ(node.position, (Position{10, 20}));
  EXPECT_THAT(model.warnings(), ElementsAre());
}

TEST(Dialects, AnOpenRowWarnsOnlyIfItCanOccur) {
  const auto lamp = [](const char* lit) {
    return netica_nodes(fmt::format(
        "node P {{ states = (on, off); probs = (.8, .2); }}; node L {{ states = (y, n); parents = "
        "(P); probs = (.9, .1, {}); }};"
        "node R {{ states = (y, n); parents = (P, L); functable = (y, n, @imposs, n); }};",
        lit));
  };
  EXPECT_THAT(lamp("0, 1").warnings(), ElementsAre());
  const Model open = lamp(".5, .5");
  EXPECT_THAT(open.warnings(), has_code("row-missing"));
  EXPECT_NEAR(query(open).probability("R", "y"), 0.72 + 0.05, 1e-12);
  const Model bare = netica_nodes("node A { states = (a, b); }; node B { numstates = 4; };");
  ASSERT_EQ(bare.warnings().size(), 1);
  EXPECT_THAT(bare.warnings()[0].message, testing::HasSubstr("1 other place"));
}

TEST(Dialects, HuginSavesCountsZerosAndRoundOff) {
  const Model model = parse(
      R"(net {} node A { states = ("a  " "b  " "c  "); position = (5 100); } node B { states = ("y" "n"); position = (5 20); }
    potential (A) { data = (30 10 0); } potential (B | A) { data = ((-2e-16 1) (1 1) (0 0)); })");
  EXPECT_THAT(model.warnings(), ElementsAre(testing::Field(&Warning::code, "row-rescaled")));
  EXPECT_NEAR(query(model).probability("B", "y"), 0.125, 1e-15);
  EXPECT_EQ(model.finding("A", "B").value, "b  ");
  EXPECT_EQ(model.variables()[1].position, (Position{5, 80}));
}

TEST(Dialects, ReadsDslAgrumBayesjsAndQuantumFog) {
  const Model garden = load(POSTERIORI_ROOT "/tests/formats/dialects/garden.dsl");
  EXPECT_NEAR(query(garden).probability("Wet", "yes"), 0.18 + 0.4, 1e-12);
  const Model agrum = load(POSTERIORI_ROOT "/tests/formats/dialects/agrum.jgum");
  EXPECT_NEAR(query(agrum, {{"C"}, {{"A", "b"}, {"B", 1.0}}}).probability("C", "2"), 0.8, 1e-12);
  const Model field = parse(
      R"({"type": "MRF", "GumJsonVersion": "1.0", "nodes": ["A[2]", "B[2]"], "factors": [{"vars": ["A", "B"], "values": [1, 2, 3, 4]}]})");
  EXPECT_NEAR(query(field).probability("A", "0"), 0.4, 1e-12);
  EXPECT_EQ(load(POSTERIORI_ROOT "/tests/formats/dialects/editor.bayesjs").variables()[0].position,
            (Position{1, 2}));
  const Model fog = parse(
      "network unknown { variable A { type discrete [2] {a, b}; } probability (A) { table .3, .7; "
      "} }");
  EXPECT_THAT(fog.variables()[0].table, ElementsAre(0.3, 0.7));
}

TEST(Dialects, AForeignFormatIsNamed) {
  EXPECT_TRUE(refuses([] { return parse("<ProbModelXML/>"); }, {"OpenMarkov", "XMLBIF"}));
  EXPECT_TRUE(refuses(
      [] { return parse("bnet \"a\" { node A(finite-states) { kind-of-node = chance; } }"); },
      {"Elvira"}));
}

TEST(Dialects, PositionsSurviveEveryFormatThatHasThem) {
  const Model model = ModelBuilder()
                          .variable("A", {"a", "b"}, {}, {0.5, 0.5})
                          .position({-30, 400})
                          .variable("B", {"a", "b"}, {}, {0.5, 0.5})
                          .position({170, 100})
                          .build();
  for (const char* format : {"json", "bif", "xmlbif", "net", "xdsl"}) {
    std::ostringstream text;
    static_cast<void>(write_model(text, model, format));
    const Model back = parse(text.str());
    const Position a = back.variables()[0].position.value_or(Position{});
    EXPECT_EQ(back.variables()[1].position, (Position{a.x + 200, a.y - 300})) << format;
  }
}

TEST(Dialects, AMisshapenTableWarnsAndAMissingOneWaitsForFit) {
  const auto with_table = [](const std::string& table) {
    return parse(
        R"({"variables": [{"name": "A", "states": [1, 2, 3], "table": [0.5, 0.5, 0]}, {"name": "B", "states": [1, 2], "parents": ["A"])" +
        table + "}]}");
  };
  EXPECT_THAT(with_table(R"(, "table": [[1, 0], [1, 0], [0, 1]])").warnings(), ElementsAre());
  EXPECT_THAT(with_table(R"(, "table": [[1, 0, 1], [0, 0, 1]])").warnings(),
              has_code("table-shape"));
  const Model unfilled = with_table("");
  EXPECT_TRUE(refuses([&] { return query(unfilled); }, {"'B'", "fit"}));
  std::ostringstream text;
  static_cast<void>(write_model(text, unfilled));
  const std::vector<State> a{0, 0, 1};
  const std::vector<State> b{0, 1, 1};
  for (const double scale : {1e-30, 1.0, 1e30}) {
    const std::vector<double> weights{3 * scale, scale, 0};
    const FitAnswer fitted =
        fit(parse(text.str()), std::vector<Observations>{{"A", a}, {"B", b}}, {.weights = weights});
    EXPECT_THAT(fitted.model.variables()[1].table,
                testing::Pointwise(testing::DoubleNear(1e-12), {0.75, 0.25, 0.5, 0.5, 0.5, 0.5}));
    EXPECT_NEAR(fitted.log_likelihood.value / scale, 3 * std::log(0.75) + std::log(0.25), 1e-12);
  }
}

}  // namespace
}  // namespace posteriori::test
