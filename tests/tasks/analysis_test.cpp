#include <gtest/gtest.h>

#include <cmath>
#include <posteriori/posteriori.hpp>
#include <sstream>

#include "helpers/random_query.hpp"
#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

std::vector<double> posterior_by_enumeration(const Model& model, const Query& asked,
                                             const std::vector<std::string>& names) {
  std::vector<double> p = Truth(model, asked).weights(names);
  const double total = Truth(model, asked).total();
  for (double& each : p) each /= total;
  return p;
}

Query findings_with_one_target(const Model& model) {
  Query asked{.targets = {model.variables()[any_below(model.variables().size())].name}};
  for (const Variable& variable : model.variables()) {
    if (variable.name == asked.targets[0] || any_below(2) == 0) continue;
    asked.evidence.emplace_back(variable.name, variable.states[any_below(variable.states.size())]);
  }
  return asked;
}

TEST(Why, EachEffectAgreesWithEnumerationAndSoDoesDSeparation) {
  check_property(
      "taking findings back",
      [] {
        const Model model = any_model();
        const Query asked = findings_with_one_target(model);
        if (Truth(model, asked).total() == 0) return;
        for (const FindingEffect& effect : why(model, asked).findings) {
          Query rest = asked;
          std::erase_if(rest.evidence,
                        [&](const Finding& each) { return each.variable == effect.variable; });
          RC_ASSERT(std::abs(effect.without[0].value -
                             posterior_by_enumeration(model, rest, asked.targets)[0]) < 1e-9);
          RC_ASSERT(std::abs(effect.probability->value -
                             Truth(model, asked).total() / Truth(model, rest).total()) < 1e-9);
        }
      },
      200);
}

TEST(Suggest, InformationAgreesWithEnumeration) {
  check_property("mutual information", [] {
    const Model model = any_model();
    const Query asked = findings_with_one_target(model);
    if (Truth(model, asked).total() == 0) return;
    const auto entropy = [&](const std::vector<std::string>& names) {
      double bits = 0;
      for (const double p : posterior_by_enumeration(model, asked, names))
        bits -= p > 0 ? p * std::log2(p) : 0;
      return bits;
    };
    for (const Candidate& each : suggest(model, asked).candidates) {
      RC_ASSERT(std::abs(each.gain.value - (entropy(asked.targets) + entropy({each.variable}) -
                                            entropy({asked.targets[0], each.variable}))) < 1e-9);
    }
  });
}

TEST(Why, SampledIntervalsHoldTheExactValues) {
  const Model asia = load(POSTERIORI_ROOT "/networks/asia.json");
  const Query asked{.targets = {"LungCancer"}, .evidence = {{"XRay", "yes"}, {"Smoker", "yes"}}};
  const WhyAnswer truth = why(asia, asked);
  const Candidate best = suggest(asia, asked).candidates[0];
  int misses = 0;
  const auto check = [&](const Estimate& found, const Estimate& exact) {
    misses += exact.value < found.low || exact.value > found.high ? 1 : 0;
  };
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Options options{.method = "lw", .samples = 20000, .seed = seed};
    const WhyAnswer found = why(asia, asked, options);
    check(found.findings[0].bits, truth.findings[0].bits);
    check(*found.conflict, *truth.conflict);
    check(suggest(asia, asked, {.among = {best.variable}}, options).candidates[0].gain, best.gain);
  }
  EXPECT_LE(misses, 6);
}

TEST(Clash, ImpossibleEvidenceNamesASmallestSet) {
  const Model asia = load(POSTERIORI_ROOT "/networks/asia.json");
  const Query asked{.evidence = {{"Smoker", "yes"}, {"Either", "no"}, {"XRay", "no"}},
                    .constraints = {{"Tuberculosis", Relation::none_of, {"no"}}}};
  EXPECT_TRUE(
      refuses<EvidenceError>([&] { return map(asia, asked); },
                             {"; Either = no and Tuberculosis != no cannot hold together"}));
}

TEST(Clash, TheSmallestIsFoundAmongManyFindings) {
  const std::vector<std::string> two{"y", "n"};
  ModelBuilder builder;
  Query asked;
  for (int i = 0; i < 80; ++i) {
    builder.variable(std::to_string(i), two, {}, {0.5, 0.5});
    asked.evidence.emplace_back(std::to_string(i), "y");
  }
  builder.variable("Copy", two, {"50"}, {1, 0, 0, 1});
  builder.variable("Both", two, {"78", "79"}, {1, 0, 0, 1, 0, 1, 0, 1});
  asked.evidence.insert(asked.evidence.begin() + 51, {"Copy", "n"});
  asked.evidence.emplace_back("Both", "n");
  EXPECT_TRUE(refuses<EvidenceError>([&] { return query(builder.build(), asked); },
                                     {"; 50 = y and Copy = n cannot hold together"}));
}

Model illness_and_weight() {
  return parse(R"json({"variables": [
    {"name": "Ill", "states": ["y", "n"], "table": [0.01, 0.99]},
    {"name": "Test", "states": ["y", "n"], "parents": ["Ill"], "table": [0.9, 0.1, 0.01, 0.99]},
    {"name": "Grams", "distribution": "normal(70000 - 1000 * (Ill == 'y'), 9000)"}]})json");
}

TEST(Clash, BoundsOnANumberClashWithoutTheOtherFindings) {
  const Query asked{.evidence = {{"Test", "y"}}, .given = {"Grams > 5", "Grams < 3"}};
  EXPECT_TRUE(refuses<EvidenceError>([&] { return query(illness_and_weight(), asked); },
                                     {"; Grams > 5 and Grams < 3 cannot"}));
}

TEST(Why, WeighsABoundOnBinsAmongManyFindings) {
  ModelBuilder builder;
  builder.variable("Ill", {"y", "n"}, {}, {0.5, 0.5});
  builder.variable("Level", {"low", "high"}, {"Ill"}, {0.2, 0.8, 0.6, 0.4}).edges({0, 2, 5});
  Query asked{.targets = {"Ill"}, .given = {"Level >= 2"}};
  for (int i = 0; i < 16; ++i) {
    const std::string name = std::string("Coin") + std::to_string(i);
    builder.variable(name, {"y", "n"}, {"Ill"}, {0.5, 0.5, 0.5, 0.5});
    asked.evidence.emplace_back(name, "y");
  }
  const WhyAnswer answer = why(builder.build(), asked);
  EXPECT_NEAR(answer.posterior[0].value, 2.0 / 3, 1e-12);
  EXPECT_NEAR(answer.findings.at(0).without[0].value, 0.5, 1e-12);
}

TEST(Why, MarksADensity) {
  const WhyAnswer answer =
      why(illness_and_weight(), {.targets = {"Ill"}, .evidence = {{"Test", "y"}, {"Grams", 7e4}}});
  EXPECT_FALSE(answer.findings[0].is_density);
  EXPECT_TRUE(answer.findings[1].is_density);
}

TEST(Why, FindsThePolicyAgainWithoutEachFinding) {
  // No arc leads from the rain to the choice, which still follows it.
  const Model model = ModelBuilder()
                          .variable("Rain", {"y", "n"}, {}, {0.3, 0.7})
                          .decision("Umbrella", {"y", "n"}, {})
                          .variable("Wet", {"y", "n"}, {"Umbrella"}, {0.1, 0.9, 0.6, 0.4})
                          .utility("U", {"Rain", "Umbrella"}, {1, 0, 0, 1})
                          .build();
  const WhyAnswer answer = why(model, {.targets = {"Wet"}, .evidence = {{"Rain", "y"}}});
  EXPECT_NEAR(answer.prior[0].value, 0.6, 1e-12);
  EXPECT_NEAR(answer.posterior[0].value, 0.1, 1e-12);
  EXPECT_NEAR(answer.findings[0].without[0].value, 0.6, 1e-12);
  EXPECT_EQ(answer.findings[0].path, (std::vector<std::string>{"Rain", "Umbrella", "Wet"}));
}

TEST(Suggest, AStateThatWasNeverDrawnWidensTheIntervals) {
  const Model model = ModelBuilder()
                          .variable("Fault", {"y", "n"}, {}, {1e-7, 1 - 1e-7})
                          .variable("Alarm", {"y", "n"}, {"Fault"}, {0.99, 0.01, 1e-4, 1 - 1e-4})
                          .build();
  const double truth = 0.99e-7 / (0.99e-7 + (1 - 1e-7) * 1e-4);
  for (const char* method : {"lw", "rejection"}) {
    const SuggestAnswer answer = suggest(model, {.targets = {"Fault"}}, {},
                                         {.method = method, .samples = 100000, .seed = 1});
    const Estimate& found = answer.candidates[0].posteriors[0].at(0).p[0];
    EXPECT_LE(found.low, truth);
    EXPECT_GE(found.high, truth);
  }
}

std::vector<double> any_rows(std::size_t rows) {
  std::vector<double> table;
  for (std::size_t row = 0; row < rows; ++row) table.insert(table.end(), {0.25 * any_below(5), 0});
  for (std::size_t at = 0; at < table.size(); at += 2) table[at + 1] = 1 - table[at];
  return table;
}

/// H is hidden. A is seen before D, and B before E.
struct TwoStages {
  TwoStages() {
    for (double& value : u) value = any_below(21) - 10.0;
  }

  [[nodiscard]] Model model() const {
    const std::vector<std::string> two{"0", "1"};
    return ModelBuilder()
        .variable("H", two, {}, h)
        .variable("A", two, {"H"}, a)
        .decision("D", two, {"A"})
        .variable("B", two, {"H", "D"}, b)
        .decision("E", two, {"B"})
        .utility("U", {"H", "D", "E"}, u)
        .utility("V", {"B"}, {1, -2})
        .build();
  }

  /// Over every policy, in which E may recall A too.
  [[nodiscard]] double best() const {
    double best = -HUGE_VAL;
    for (unsigned policy = 0; policy < 64; ++policy) {
      double utility = 0;
      for (unsigned world = 0; world < 8; ++world) {
        const unsigned hidden = world / 4, first = world / 2 % 2, second = world % 2;
        const unsigned d = policy >> first & 1U, e = policy >> (2 + 2 * first + second) & 1U;
        utility += h[hidden] * a[2 * hidden + first] * b[4 * hidden + 2 * d + second] *
                   (u[4 * hidden + 2 * d + e] + (second == 0 ? 1 : -2));
      }
      best = std::max(best, utility);
    }
    return best;
  }

  std::vector<double> h = any_rows(1), a = any_rows(2), b = any_rows(4), u = std::vector<double>(8);
};

TEST(Decide, NoPolicyIsBetterAndAQueryFollowsIt) {
  check_property("two decisions", [] {
    const TwoStages stages;
    const Model model = stages.model();
    RC_ASSERT(std::abs(decide(model).expected_utility - stages.best()) < 1e-12);
    double followed = 0;
    for (const Marginal& utility : query(model, {.targets = {"U", "V"}}).marginals) {
      for (std::size_t i = 0; i < utility.p.size(); ++i)
        followed += utility.p[i].value * std::stod(utility.states[i]);
    }
    RC_ASSERT(std::abs(followed - stages.best()) < 1e-12);
    for (const char* format : {"json", "xdsl", "net", "xmlbif"}) {
      std::ostringstream text;
      (void)write_model(text, model, format);
      RC_ASSERT(std::abs(decide(parse(text.str())).expected_utility - stages.best()) < 1e-12);
    }
  });
}

TEST(Decide, AUtilityWithManyValuesHasOneStateThatSaysSo) {
  std::vector<std::string> options;
  std::vector<double> values;
  for (int i = 0; i < 300; ++i) {
    options.push_back(std::to_string(i));
    values.push_back(-std::abs(i - 7.25));
  }
  const Model model = ModelBuilder().decision("D", options, {}).utility("U", {"D"}, values).build();
  EXPECT_EQ(decide(model).expected_utility, -0.25);
  EXPECT_EQ(query(model, {.targets = {"U"}}).marginals.front().states,
            std::vector<std::string>{"any of its 300 values"});
}

TEST(Decide, RefusesWithTheCause) {
  const Model orchard = load(POSTERIORI_ROOT "/networks/orchard.json");
  EXPECT_TRUE(refuses(
      [&] {
        return decide(orchard, {.evidence = {{"Forecast", "cold"}}});
      },
      {"'Forecast'", "open decision 'BuyForecast'"}));
  EXPECT_TRUE(
      refuses([&] { return gradient(orchard, {.expect = {"Frost == 'yes'"}}); }, {"is open"}));
  EXPECT_TRUE(refuses(
      [&] {
        return decide(orchard, {.do_ = {{"Harvest", "7500"}}});
      },
      {"is a utility"}));
  EXPECT_TRUE(
      refuses<LimitError>([&] { return decide(orchard, {}, {.memory = 64}); }, {"`memory`"}));
  EXPECT_TRUE(refuses(
      [] { return ModelBuilder().utility("U", {}, {1}).decision("D", {"a"}, {"U"}).build(); },
      {"no children"}));
  EXPECT_TRUE(refuses(
      [] { return ModelBuilder().decision("D", {"a"}, {"E"}).decision("E", {"a"}, {"D"}).build(); },
      {"cycle"}));
}

}  // namespace
}  // namespace posteriori::test
