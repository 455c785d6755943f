#include <gmock/gmock.h>

#include <cmath>
#include <stop_token>

#include "helpers/agreement.hpp"
#include "helpers/enumerate.hpp"
#include "helpers/lattice.hpp"
#include "helpers/property.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "kernels/checks.hpp"

namespace posteriori::detail {
namespace {

class Samplers : public testing::TestWithParam<std::string> {
 protected:
  static Posterior ask(const FactorGraph& graph, const Options& options) {
    return test::solve_by(GetParam(), graph, options);
  }
};

INSTANTIATE_TEST_SUITE_P(All, Samplers,
                         testing::Values("forward", "rejection", "likelihood-weighting",
                                         "importance", "smc", "blocked-gibbs", "tempering",
                                         "gibbs"));

TEST_P(Samplers, AgreeWithEnumeration) {
  const auto agrees = [] {
    const std::uint64_t seed = test::any_seed();
    FactorGraph graph = test::random_graph(
        seed, {.directed = !method_named({.method = GetParam()}).fields || seed % 2 == 0,
               .zeros = 0.1,
               .spread = 2});
    graph.targets = {4, 0, 2};
    graph.joint = true;
    graph.log_constant = -3;
    test::expect_covers(ask(graph, {.samples = 100'000, .seed = seed}), test::enumerate(graph));
    RC_ASSERT(!HasFailure());
  };
  test::check_property(GetParam(), agrees, 25);
}

TEST_P(Samplers, GiveIntervalsThatCover) {
  const FactorGraph graph = test::random_graph(5, {.spread = 2});
  const std::vector<Estimate> truth = test::cells_of(test::enumerate(graph));
  double covered = 0;
  constexpr std::uint64_t runs = 100;
  for (std::uint64_t seed = 0; seed < runs; ++seed) {
    const auto found = test::cells_of(ask(graph, {.samples = 20'000, .seed = seed, .threads = 1}));
    for (std::size_t i = 0; i < truth.size(); ++i) {
      if (found[i].low <= truth[i].value && truth[i].value <= found[i].high) ++covered;
    }
  }
  EXPECT_NEAR(covered / static_cast<double>(runs * truth.size()), 0.95, 0.03);
}

TEST_P(Samplers, GiveOneAnswerForASeedOnAnyThreadsAndCpu) {
  const FactorGraph graph = test::random_graph(6, {.zeros = 0.1});
  const auto numbers = [&](std::size_t threads) {
    std::vector<double> row;
    for (const Estimate& p :
         test::cells_of(ask(graph, {.precision = 0.005, .seed = 9, .threads = threads}))) {
      row.insert(row.end(), {p.value, p.se});
    }
    return row;
  };
  EXPECT_EQ(test::on_every_target([&] { return numbers(1); }), numbers(3));
}

TEST_P(Samplers, StopAtThePrecisionAskedFor) {
  const Posterior found = ask(test::random_graph(7), {.precision = 0.004, .seed = 1});
  EXPECT_EQ(found.summary.stopped, Stopped::precision);
  double widest = 0;
  for (const Estimate& p : test::cells_of(found)) {
    widest = std::max({widest, p.high - p.value, p.value - p.low});
  }
  EXPECT_THAT(widest, testing::AllOf(testing::Gt(0.002), testing::Le(0.004)));
}

TEST_P(Samplers, StreamDrawsOfThePosterior) {
  const FactorGraph graph = test::random_graph(8, {.variables = 4, .zeros = 0.1, .spread = 1});
  const std::vector<double> joint = test::enumerate_joint(graph);
  std::vector<double> counts(joint.size());
  const auto count = [&](Draws& draws) {
    for (std::size_t row = 0; row < draws.rows; ++row) {
      std::vector<State> assignment;
      for (const std::vector<State>& column : draws.states) assignment.push_back(column[row]);
      ++counts[graph.offset(graph.targets, assignment)];
    }
    return true;
  };
  const Options options{.samples = 10'001, .seed = 2};
  const DrawSink sink{count};
  EXPECT_EQ(test::solve_by(GetParam(), graph, options, &sink).summary.samples, 10'001U);
  EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), 0.0), 10'001);
  test::expect_drawn_from(joint, joint.size(), counts);
}

TEST(LikelihoodWeighting, SurvivesFindingsWhoseProductUnderflows) {
  FactorGraph graph = test::random_graph(1, {.variables = 3, .findings = 0});
  for (int i = 0; i < 400; ++i) {
    graph.factors.push_back({{0}, std::vector<double>(graph.states[0], -5)});
    graph.factors.back().logs[0] += 0.002;
  }
  const Options options{.samples = 50'000, .seed = 1};
  test::expect_covers(test::solve_by("likelihood-weighting", graph, options),
                      test::enumerate(graph));
}

TEST(LikelihoodWeighting, WarnsWhenFewDrawsCarryTheWeight) {
  const FactorGraph graph = test::random_graph(2, {.variables = 30, .findings = 40, .spread = 10});
  const Options options{.samples = 10'000, .seed = 1};
  const Summary summary = test::solve_by("likelihood-weighting", graph, options).summary;
  EXPECT_EQ(summary.status, Status::unreliable);
  EXPECT_TRUE(test::warns(summary, "low-ess"));
}

TEST(Rejection, SaysThatNoDrawAgreedWithoutCallingItImpossible) {
  FactorGraph graph = test::random_graph(1, {.variables = 2, .findings = 0});
  graph.factors.push_back({{0}, std::vector<double>(graph.states[0], -40)});
  graph.factors.back().logs[0] = -41;
  const Options options{.samples = 1000, .seed = 1};
  EXPECT_THAT([&] { static_cast<void>(test::solve_by("rejection", graph, options)); },
              testing::Throws<EvidenceError>(testing::Property(&EvidenceError::proven, false)));
}

}  // namespace
}  // namespace posteriori::detail
