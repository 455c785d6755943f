#include "inference/exact/pruned_pass.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "helpers/enumerate.hpp"
#include "helpers/random_graph.hpp"
#include "inference/exact/arithmetic.hpp"
#include "inference/exact/order.hpp"

namespace posteriori::test {
namespace {

using detail::Var;

struct PrunedTally {
  int possible = 0;
  int impossible = 0;
  int out_of_range = 0;
};

/// Puts random findings to the pass, and returns the graph that has them as factors.
detail::FactorGraph enter_findings(detail::FactorGraph graph, double spread, std::mt19937& random,
                                   std::vector<std::vector<double>>& weights,
                                   detail::PrunedPass& pass) {
  const std::uint32_t rarity = 2 + random() % 8;
  const std::uint32_t targets = 1 + random() % 6;
  graph.targets.clear();
  pass.clear();
  for (Var variable = 0; variable < graph.size(); ++variable) {
    const std::uint32_t states = graph.states[variable];
    if (random() % targets == 0) graph.targets.push_back(variable);
    if (random() % rarity == 0) {
      const auto seen = static_cast<State>(random() % states);
      graph.factors.push_back({{variable}, std::vector(states, detail::log_zero)});
      graph.factors.back().logs[seen] = 0;
      pass.observe(variable, seen);
    }
    if (random() % (2 * rarity) != 0) continue;
    graph.factors.push_back({{variable}});
    weights[variable].clear();
    for (std::uint32_t state = 0; state < states; ++state) {
      const double log = random() % 4 == 0 ? detail::log_zero : spread * (random() % 5 - 2.0) / 2;
      graph.factors.back().logs.push_back(log);
      weights[variable].push_back(std::exp(log));
    }
    pass.weigh(variable, weights[variable]);
  }
  return graph;
}

void compare_pruned(const detail::FactorGraph& asked, detail::PrunedPass& pass,
                    PrunedTally& tally) {
  static_cast<void>(pass.plan(asked.targets));
  try {
    const double log_weight = pass.solve();
    if (log_weight == detail::log_zero) {
      ASSERT_EQ(std::ranges::max(enumerate_log_weights(asked)), detail::log_zero);
      ++tally.impossible;
      return;
    }
    std::vector<double> joint = enumerate_log_weights(asked);
    ASSERT_NEAR(log_weight, normalize_logs(joint), 1e-9);
    for (const Var target : asked.targets) {
      const std::vector<Estimate> truth = marginal_of(asked, joint, {target});
      const std::vector<Estimate> found = pass.estimates(target);
      for (std::size_t state = 0; state < truth.size(); ++state)
        ASSERT_NEAR(found[state].value, truth[state].value, 1e-9);
    }
    ++tally.possible;
  } catch (const detail::RangeError&) {
    ++tally.out_of_range;
  }
}

PrunedTally ask_random_graphs(double spread) {
  PrunedTally tally;
  for (std::uint32_t seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    const detail::FactorGraph graph = random_graph(seed, {.variables = 1 + seed % 9,
                                                          .fewest_states = 1 + seed / 9 % 2,
                                                          .directed = seed % 5 > 0,
                                                          .findings = seed % 7 / 6,
                                                          .zeros = 0.15 * (seed % 4),
                                                          .spread = spread / 4});
    const detail::BinaryTree tree = detail::build_binary_tree(
        graph, detail::greedy_order(graph).variables, all_variables(graph));
    if (tree.needs_logs) continue;
    const detail::PrunableTree shape(tree, graph);
    detail::PrunedPass pass(shape);
    std::mt19937 random(seed);
    std::vector<std::vector<double>> weights(graph.size());
    for (int round = 0; round < 6; ++round)
      compare_pruned(enter_findings(graph, spread, random, weights, pass), pass, tally);
  }
  return tally;
}

TEST(PrunedPass, AgreesWithEnumerationOverARunOfQuestions) {
  const PrunedTally tally = ask_random_graphs(10);
  EXPECT_GT(tally.possible, 300);
  EXPECT_GT(tally.impossible, 30);
  EXPECT_EQ(tally.out_of_range, 0);
}

TEST(PrunedPass, IsRightOrThrowsAtExtremeScales) {
  const PrunedTally tally = ask_random_graphs(700);
  EXPECT_GT(tally.possible, 100);
  EXPECT_GT(tally.out_of_range, 0);
}

}  // namespace
}  // namespace posteriori::test
