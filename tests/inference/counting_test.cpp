#include <gtest/gtest.h>

#include <posteriori/posteriori.hpp>

#include "helpers/enumerate.hpp"
#include "helpers/random_query.hpp"
#include "inference/counting/model_counting.hpp"
#include "inference/map/branch_and_bound.hpp"
#include "inference/select/registry.hpp"

namespace posteriori::test {
namespace {

detail::FactorGraph graph_with_many_zeros(bool directed) {
  return random_graph(any_seed(), {.variables = 1 + any_below(8),
                                   .fewest_states = 1 + any_below(2),
                                   .directed = directed,
                                   .findings = any_below(4),
                                   .factors = 2 + any_below(10),
                                   .zeros = 0.15 * any_below(4)});
}

template <class Solve>
void assert_as_enumerated(const detail::FactorGraph& graph, const Solve& solve) {
  if (std::ranges::max(enumerate_log_weights(graph)) == detail::log_zero) {
    RC_ASSERT_THROWS_AS(solve(), EvidenceError);
    return;
  }
  const detail::Posterior truth = enumerate(graph);
  const detail::Posterior found = solve();
  RC_ASSERT(std::abs(found.log_evidence->value - truth.log_evidence->value) < 1e-9);
  const auto near = [](const Estimate& a, const Estimate& b) {
    return std::abs(a.value - b.value) < 1e-9;
  };
  for (std::size_t i = 0; i < truth.marginals.size(); ++i)
    RC_ASSERT(std::ranges::equal(found.marginals[i], truth.marginals[i], near));
  RC_ASSERT(std::ranges::equal(found.joint, truth.joint, near));
}

TEST(Counting, SearchAgreesWithEnumeration) {
  check_property(
      "marginals",
      [] {
        detail::FactorGraph graph = graph_with_many_zeros(any_below(2) == 0);
        graph.joint = graph.combinations(graph.targets) < 100;
        const Options options;
        assert_as_enumerated(graph, [&] {
          return detail::try_model_counting(graph, detail::Context(options), nullptr, 1e10).value();
        });
      },
      300);
}

TEST(Counting, DecisionDiagramAgreesWithEnumeration) {
  check_property(
      "marginals",
      [] {
        const detail::FactorGraph graph = graph_with_many_zeros(true);
        const Options options;
        assert_as_enumerated(graph, [&] {
          return detail::try_decision_diagram(graph, detail::Context(options), 1e10).value();
        });
      },
      300);
}

/// Random clauses near the threshold, which need conflicts, learning and components.
Model random_formula(std::size_t variables, std::size_t clauses, std::uint64_t seed,
                     double penalty = 0) {
  std::mt19937_64 random(seed);
  ModelBuilder builder;
  for (std::size_t i = 0; i < variables; ++i) {
    builder.variable(std::to_string(i), {"0", "1"})
        .factor({std::to_string(i)}, {1, 0.5 + static_cast<double>(random() % 100) / 50});
  }
  for (std::size_t i = 0; i < clauses; ++i) {
    const std::size_t first = random() % variables;
    const std::size_t second = first + 1 + random() % 5;
    std::vector<double> table(8, 1);
    table[random() % 8] = penalty;
    builder.factor({std::to_string(first), std::to_string(second % variables),
                    std::to_string((second + 1 + random() % 7) % variables)},
                   table);
  }
  return builder.build();
}

TEST(Counting, LearningAndCachingAgreeWithTheJunctionTree) {
  int possible = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const Model model = random_formula(40, 120 + seed, seed);
    std::optional<Answer> truth;
    try {
      truth = query(model, {}, {.method = "exact"});
    } catch (const EvidenceError&) {
      EXPECT_THROW((void)query(model, {}, {.method = "model-counting"}), EvidenceError);
      continue;
    }
    ++possible;
    const Answer found = query(model, {}, {.method = "model-counting"});
    EXPECT_NEAR(found.log_evidence->value, truth->log_evidence->value, 1e-9) << seed;
    EXPECT_NEAR(found.probability("7", "1"), truth->probability("7", "1"), 1e-9) << seed;
  }
  EXPECT_GT(possible, 10);
}

TEST(Counting, SampleSearchCoversTheTruthWhereMostStatesAreImpossible) {
  const Model model = random_formula(30, 80, 3);
  const Answer truth = query(model, {}, {.method = "exact"});
  const Answer found = query(model, {}, {.method = "sample-search", .samples = 4000, .seed = 1});
  EXPECT_NEAR(found.log_evidence->value, truth.log_evidence->value, 4 * found.log_evidence->se);
  EXPECT_LT(found.log_evidence->se, 0.25);
  EXPECT_EQ(found.log_evidence->value,
            query(model, {}, {.method = "sample-search", .samples = 4000, .seed = 1, .threads = 1})
                .log_evidence->value);
}

TEST(BranchAndBound, FindsTheEnumeratedBestUnderATrueBound) {
  check_property(
      "best state",
      [] {
        const detail::FactorGraph graph = graph_with_many_zeros(any_below(2) == 0);
        const double best = std::ranges::max(enumerate_log_weights(graph));
        const Options options;
        const detail::Context context(options);
        detail::BranchAndBound search(graph, context);
        search.tighten(context, 1e6);
        RC_ASSERT(search.log_bound() >= best - 1e-9);
        search.search(context, HUGE_VAL);
        RC_ASSERT(search.finished());
        RC_ASSERT(search.log_weight() == best || std::abs(search.log_weight() - best) < 1e-8);
      },
      300);
}

TEST(BranchAndBound, ProvesTheJunctionTreesBestWhereItMustBranch) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Model model =
        random_formula(26, seed % 2 == 0 ? 160 : 72, seed, seed % 2 == 0 ? 0.05 : 0);
    const double best = map(model, {}, {.method = "exact"}).log_weight;
    const MapAnswer proven = map(model, {}, {.method = "branch-and-bound", .time = 1e3, .seed = 1});
    EXPECT_EQ(proven.status, Status::exact);
    EXPECT_NEAR(proven.log_bound, best, 1e-8);
    EXPECT_GE(map(model, {}, {.method = "icm", .samples = 1, .seed = 1}).log_bound, best - 1e-9);
    const Query some{.targets = {"0", "9", "18"}};
    EXPECT_GE(map(model, some, {.method = "icm", .samples = 1, .seed = 1}).log_bound,
              map(model, some, {.method = "exact"}).log_weight - 1e-9);
  }
}

}  // namespace
}  // namespace posteriori::test
