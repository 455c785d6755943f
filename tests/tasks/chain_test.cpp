#include <gmock/gmock.h>

#include <cmath>
#include <posteriori/posteriori.hpp>

#include "helpers/refusal.hpp"

namespace posteriori::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

/// It starts in its first state.
Model walk(const std::vector<double>& table) {
  std::vector<std::string> states(std::lround(std::sqrt(table.size())));
  for (std::size_t i = 0; i < states.size(); ++i) states[i] = std::to_string(i);
  std::vector<double> start(states.size());
  start[0] = 1;
  ModelBuilder first;
  first.variable("X", states, {}, start);
  return ModelBuilder().variable("X", states, {"prev(X)"}, table).initial(std::move(first)).build();
}

TEST(Chain, MatchesTheClosedFormOfTwoStates) {
  for (const std::uint64_t steps : {0, 3, 1001}) {
    const ChainAnswer answer = chain(walk({0.999, 0.001, 0.003, 0.997}), {}, steps);
    EXPECT_TRUE(answer.irreducible && answer.reversible);
    EXPECT_THAT(*answer.stationary, Pointwise(DoubleNear(1e-14), {0.75, 0.25}));
    EXPECT_NEAR(answer.second_eigenvalue, 0.996, 1e-14);
    EXPECT_EQ(answer.burn_in, 1149U);
    EXPECT_NEAR(answer.distribution->front(), 0.75 + 0.25 * std::pow(0.996, steps), 1e-12);
  }
}

TEST(Chain, FindsCyclesAndTraps) {
  const ChainAnswer cycle = chain(walk({0, 1, 0, 0, 0, 1, 1, 0, 0}));
  EXPECT_EQ(cycle.period, 3U);
  EXPECT_FALSE(cycle.reversible || cycle.burn_in);
  // A lazy cycle has the eigenvalues (1 + w) / 2, for each cube root w of 1.
  EXPECT_NEAR(chain(walk({0.5, 0.5, 0, 0, 0.5, 0.5, 0.5, 0, 0.5})).second_eigenvalue, 0.5, 1e-12);

  const ChainAnswer ruin = chain(walk({1, 0, 0, 0.5, 0, 0.5, 0, 0, 1}));
  ASSERT_EQ(ruin.classes.size(), 3U);
  EXPECT_FALSE(ruin.irreducible || ruin.stationary || ruin.classes[1].closed);
  EXPECT_THAT(*chain(walk({0.5, 0.5, 0, 1})).stationary, testing::ElementsAre(0, 1));
}

TEST(Chain, OfEverySamplerRestsAtThePosterior) {
  const Model asia = load(POSTERIORI_ROOT "/networks/asia.json");
  const Model alarm = load(POSTERIORI_ROOT "/networks/alarm.json");
  const auto check = [](const Model& model, Query asked, const Options& options) {
    const ChainAnswer answer = chain(model, asked, {}, options);
    asked.joint = true;
    const Answer truth = query(model, asked);
    std::vector<double> possible;
    for (const Estimate& p : truth.joint->p) {
      if (p.value > 0) possible.push_back(p.value);
    }
    EXPECT_THAT(answer.stationary.value(), Pointwise(DoubleNear(1e-12), possible));
    EXPECT_TRUE(answer.reversible || options.scan == Scan::systematic);
  };
  for (const Scan scan : {Scan::systematic, Scan::random}) {
    check(asia, {.evidence = {{"XRay", "yes"}}}, {.method = "gibbs", .scan = scan});
    check(alarm, {.evidence = {{"JohnCalls", "true"}}}, {.method = "mh", .scan = scan});
  }
  EXPECT_EQ(chain(asia, {}, {}, {.method = "gibbs", .blocks = Blocks::none}).classes.size(), 2U);
}

TEST(Chain, OfGibbsOnAPairForgetsAtTheSquaredCorrelation) {
  const Model pair = ModelBuilder()
                         .variable("A", {"0", "1"})
                         .variable("B", {"0", "1"})
                         .factor({"A", "B"}, {9, 1, 1, 9})
                         .build();
  EXPECT_NEAR(chain(pair, {}, {}, {.method = "gibbs"}).second_eigenvalue, 0.8 * 0.8, 1e-12);
}

TEST(Chain, RefusesWhatIsTooLargeOrNotFinite) {
  ModelBuilder coins;
  for (int i = 0; i < 11; ++i) coins.variable(std::to_string(i), {"h", "t"}, {}, {0.5, 0.5});
  EXPECT_TRUE(refuses<LimitError>([&] { return chain(coins.build(), {}, {}, {.method = "mh"}); },
                                  {"1024"}));
  EXPECT_TRUE(refuses([&] { return chain(coins.build()); }, {"`method=gibbs`", "static"}));
  EXPECT_TRUE(
      refuses([] { return chain(load(POSTERIORI_ROOT "/networks/pump.json")); }, {"'Pressure'"}));
}

}  // namespace
}  // namespace posteriori::test
