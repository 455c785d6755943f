#include "inference/exact/exact.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <stop_token>

#include "helpers/enumerate.hpp"
#include "helpers/lattice.hpp"
#include "helpers/property.hpp"
#include "helpers/random_graph.hpp"
#include "inference/exact/cluster_tree.hpp"
#include "inference/exact/slices.hpp"

namespace posteriori::detail {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

Posterior solve(const FactorGraph& graph, const Options& options = {}) {
  return exact_posterior(graph, Context(options));
}

Mode solve_map(const FactorGraph& graph, const Options& options = {}) {
  return exact_map(graph, Context(options));
}

/// The marginals, the joint table and the log evidence, in one row.
std::vector<double> numbers(const Posterior& posterior) {
  std::vector<double> row{posterior.log_evidence.value().value};
  for (const std::vector<Estimate>& marginal : posterior.marginals) {
    for (const Estimate& p : marginal) row.insert(row.end(), {p.value, p.low, p.high});
  }
  for (const Estimate& p : posterior.joint) row.push_back(p.value);
  return row;
}

bool close(double a, double b) { return std::abs(a - b) <= 1e-9 * std::max(1.0, std::abs(b)); }

bool agree(const Posterior& found, const Posterior& truth) {
  const std::vector<double> a = numbers(found);
  const std::vector<double> b = numbers(truth);
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), close);
}

/// Whether no state of the targets is more probable, and the weight is that of the state given.
bool is_mode(FactorGraph graph, const Mode& mode) {
  graph.joint = true;
  const Posterior truth = test::enumerate(graph);
  double best = 0;
  for (const Estimate& p : truth.joint) best = std::max(best, p.value);
  std::vector<State> assignment(graph.size());
  for (std::size_t i = 0; i < graph.targets.size(); ++i)
    assignment[graph.targets[i]] = mode.states[i];
  return close(truth.joint[graph.offset(graph.targets, assignment)].value, best) &&
         close(mode.log_weight, std::log(best) + truth.log_evidence.value().value);
}

/// A network or field with zeros, one-state variables, mild or extreme weights, and some targets.
FactorGraph any_graph() {
  const auto between = [](std::uint32_t low, std::uint32_t high) {
    return low + static_cast<std::uint32_t>(test::any_seed() % (high - low + 1));
  };
  FactorGraph graph =
      test::random_graph(test::any_seed(), {.variables = between(1, 8),
                                            .fewest_states = between(1, 2),
                                            .max_scope = between(2, 5),
                                            .directed = between(0, 1) == 0,
                                            .zeros = 0.2 * between(0, 2),
                                            .spread = *rc::gen::element(3.0, 300.0, 5000.0)});
  graph.factors.push_back({.logs = {-1.5}});
  graph.log_constant = -2;
  if (between(0, 1) == 0) std::erase_if(graph.targets, [&](Var) { return between(0, 1) == 0; });
  std::reverse(graph.targets.begin(), graph.targets.end());
  return graph;
}

/// Binary causes, a finding on the first, and an unobserved effect of every pair of them.
FactorGraph all_pairs(Var causes) {
  FactorGraph graph{.directed = true};
  const auto add = [&](std::vector<Var> scope, const std::vector<double>& chances) {
    scope.push_back(graph.size());
    graph.targets.push_back(graph.size());
    graph.states.push_back(2);
    graph.factors.push_back({.scope = std::move(scope), .conditional = true});
    for (const double p : chances) {
      graph.factors.back().logs.push_back(std::log(1 - p));
      graph.factors.back().logs.push_back(std::log(p));
    }
  };
  for (Var cause = 0; cause < causes; ++cause) add({}, {0.5});
  for (Var a = 0; a < causes; ++a) {
    for (Var b = 0; b < a; ++b) add({a, b}, {0, 0, 0, 1});
  }
  graph.factors.push_back({.scope = {0}, .logs = {std::log(0.1), std::log(0.4)}});
  return graph;
}

struct Collected {
  Summary summary{};
  std::vector<std::size_t> cells{};  ///< Where each draw falls in the table over all variables.
  std::vector<double> log_weights{};
};

Collected collect(const FactorGraph& graph, const Options& options,
                  Weights weights = Weights::equal) {
  Collected all;
  const auto receive = [&](Draws& draws) {
    for (std::size_t row = 0; row < draws.rows; ++row) {
      std::size_t cell = 0;
      for (Var v = 0; v < graph.size(); ++v) cell = cell * graph.states[v] + draws.states[v][row];
      all.cells.push_back(cell);
    }
    all.log_weights.insert(all.log_weights.end(), draws.log_weights.begin(),
                           draws.log_weights.end());
    return true;
  };
  const DrawSink sink{receive, weights};
  all.summary = exact_posterior(graph, Context(options), &sink).summary;
  return all;
}

TEST(Exact, MatchesEnumeration) {
  test::check_property(
      "marginals, joint table and evidence",
      [] {
        FactorGraph graph = any_graph();
        graph.joint = *rc::gen::arbitrary<bool>();
        RC_ASSERT(agree(solve(graph), test::enumerate(graph)));
      },
      300);
}

TEST(Exact, MatchesEnumerationOnLargeTables) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const FactorGraph graph = test::random_graph(seed, {.variables = 10,
                                                        .max_states = 4,
                                                        .max_scope = 5,
                                                        .directed = false,
                                                        .factors = 20,
                                                        .zeros = 0.02,
                                                        .spread = seed % 2 == 0 ? 3.0 : 400.0});
    EXPECT_TRUE(agree(solve(graph), test::enumerate(graph))) << seed;
    EXPECT_TRUE(is_mode(graph, solve_map(graph))) << seed;
  }
}

TEST(Exact, FindsTheModeOfTheTargetsWithTheRestSummedOut) {
  test::check_property(
      "mode",
      [] {
        const FactorGraph graph = any_graph();
        RC_ASSERT(is_mode(graph, solve_map(graph)));
      },
      200);
}

/// A tree along the graph's own order, targets last, with random slices and short segments.
ClusterTree any_tree(const FactorGraph& graph, TreeGoal goal) {
  FactorGraph shape = outline_of(graph);
  std::vector<Var> order = test::all_variables(graph);
  std::stable_partition(order.begin(), order.end(), [&](Var variable) {
    return std::count(goal.maximized.begin(), goal.maximized.end(), variable) == 0;
  });
  std::vector<Var> sliced = goal.queries.empty() ? graph.targets : order;
  std::erase_if(sliced, [](Var) { return test::any_seed() % 3 != 0; });
  for (const Var variable : sliced) shape.states[variable] = 1;
  ClusterTree tree = build_cluster_tree(shape, order, std::move(goal));
  tree.sliced = std::move(sliced);
  place_tables(shape, tree, *rc::gen::element(0.0, 0.5, 2.0, 8.0));
  return tree;
}

TEST(Exact, MatchesEnumerationInSlicesAndSegments) {
  const Options options;
  const Context context(options);
  test::check_property(
      "marginals, joint table, evidence and mode",
      [&] {
        FactorGraph graph = any_graph();
        graph.joint = graph.targets.empty() || *rc::gen::arbitrary<bool>();
        TreeGoal goal;
        for (const Var target : graph.targets) goal.queries.push_back({target});
        if (graph.joint) goal.queries.push_back(graph.targets);
        RC_ASSERT(agree(sum_slices(graph, any_tree(graph, goal), context), test::enumerate(graph)));
        RC_ASSERT(is_mode(
            graph, best_of_slices(graph, any_tree(graph, {.maximized = graph.targets}), context)));
      },
      300);
}

TEST(Exact, GivesTheSameAnswersInAFractionOfTheMemory) {
  FactorGraph graph = test::lattice(11, 11, 0.8);
  for (Var v = 0; v < graph.size(); ++v) {
    graph.factors.push_back({.scope = {v}, .logs = {0, std::sin(v * v)}});
  }
  const Options tight{.memory = 12'000, .threads = 2};  // One whole message has 16,384 bytes.
  const Posterior posterior = solve(graph, tight);
  EXPECT_TRUE(agree(posterior, solve(graph)));
  EXPECT_EQ(numbers(posterior), numbers(solve(graph, {.memory = tight.memory, .threads = 1})));
  const Mode mode = solve_map(graph, tight);
  EXPECT_PRED2(close, mode.log_weight, solve_map(graph).log_weight);
  EXPECT_PRED2(close, mode.log_weight, graph.log_weight(mode.states));
}

TEST(Exact, DrawsFromThePosterior) {
  test::check_property(
      "draws",
      [] {
        constexpr std::uint64_t count = 5000;
        const FactorGraph graph = any_graph();
        const Collected draws = collect(graph, {.samples = count, .seed = 1}, Weights::raw);
        RC_ASSERT(draws.summary.samples == count && draws.cells.size() == count);
        RC_ASSERT(close(draws.log_weights.at(count - 1),
                        test::enumerate(graph).log_evidence.value().value));
        const std::vector<double> truth = test::enumerate_joint(graph);
        std::vector<double> hits(truth.size());
        for (const std::size_t cell : draws.cells) ++hits[cell];
        for (std::size_t cell = 0; cell < truth.size(); ++cell) {
          const double expected = count * truth[cell];
          RC_ASSERT(std::abs(hits[cell] - expected) <=
                    5 * std::sqrt(expected) + (expected > 0 ? 3 : 0));
        }
      },
      40);
}

TEST(Exact, StopsDrawingWhenTheReceiverDoes) {
  const Options options{.samples = std::uint64_t{1} << 50U};
  int batches = 0;
  const DrawSink sink{[&](Draws&) { return ++batches < 3; }};
  EXPECT_EQ(exact_posterior(test::lattice(2, 2), Context(options), &sink).summary.stopped,
            Stopped::interrupted);
  EXPECT_EQ(batches, 3);
}

TEST(Exact, AnswersAGraphWithoutVariables) {
  const FactorGraph graph{.factors = {{.logs = {-1}}}, .log_constant = -2};
  const Posterior posterior = solve(graph);
  EXPECT_EQ(posterior.summary.method, "exact");
  EXPECT_EQ(numbers(posterior), std::vector{-3.0});
  EXPECT_EQ(solve_map(graph).log_weight, -3);
  EXPECT_EQ(collect(graph, {.samples = 5}).cells.size(), 5U);
}

TEST(Exact, ProvesEvidenceImpossible) {
  FactorGraph graph = test::lattice(1, 3, log_zero);  // Neighbours differ, so the ends agree.
  graph.factors.push_back({.scope = {0, 2}, .logs = {log_zero, 0, 0, log_zero}});
  EXPECT_THROW(solve(graph), EvidenceError);
  EXPECT_THROW(solve_map(graph), EvidenceError);
  EXPECT_THROW(collect(graph, {.samples = 1}), EvidenceError);
  EXPECT_THROW(solve({.log_constant = log_zero}), EvidenceError);
}

TEST(Exact, KeepsAStateThatUnderflowsAndIsThenTheOnlyOneLeft) {
  FactorGraph graph{.states = {2}, .targets = {0}};
  graph.factors.assign(400, {.scope = {0}, .logs = {0, -10}});
  graph.factors.push_back({.scope = {0}, .logs = {log_zero, 0}});
  EXPECT_EQ(numbers(solve(graph)), (std::vector{-4000.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0}));
}

TEST(Exact, StaysOutOfLogarithmsWhenOnlyATermUnderflows) {
  FactorGraph graph{.states = {2}};
  graph.factors.assign(4, {.scope = {0}, .logs = {1, -250}});
  const Options options;
  const Context context(options);
  const ClusterTree tree = build_cluster_tree(graph, test::all_variables(graph), {});
  Propagation propagation(graph, tree, context);
  EXPECT_PRED2(close, propagation.run(), 4);
  EXPECT_EQ(propagation.scale(), Scale::linear);
}

TEST(Exact, SolvesALongChainWhoseWeightOverflows) {
  constexpr std::uint32_t length = 100'000;
  const FactorGraph graph = test::lattice(1, length, 2);
  const Posterior posterior = solve(graph);
  EXPECT_PRED2(close, posterior.log_evidence.value().value,
               std::log(2) + (length - 1) * std::log(1 + std::exp(2)));
  EXPECT_PRED2(close, posterior.marginals[length / 2][0].value, 0.5);
  EXPECT_PRED2(close, solve_map(graph).log_weight, 2.0 * (length - 1));
}

TEST(Exact, SolvesAStarOfManyChildren) {
  constexpr Var children = 100'000;
  FactorGraph graph{.states = std::vector<std::uint32_t>(children + 1, 2)};
  graph.targets = test::all_variables(graph);
  for (Var child = 1; child <= children; ++child) {
    const double tilt = child % 2 == 0 ? 1 : -1;  // The children's pulls on the hub cancel.
    graph.factors.push_back({.scope = {0, child}, .logs = {tilt, tilt + 1, -tilt, 1 - tilt}});
  }
  const Posterior posterior = solve(graph);
  EXPECT_NEAR(posterior.marginals[0][0].value, 0.5, 1e-6);
  EXPECT_PRED2(close, posterior.marginals[children][0].value, 1 / (1 + std::exp(1)));
}

TEST(Exact, SolvesBarrenTargetsInGroupsWhenTheWholeIsTooWide) {
  constexpr Var causes = 36;
  const FactorGraph graph = all_pairs(causes);
  const Options options{.samples = 10, .memory = 1U << 24U};
  const Posterior posterior = solve(graph, options);
  EXPECT_PRED2(close, posterior.log_evidence.value().value, std::log(0.25));
  for (Var effect = causes; effect < graph.size(); ++effect) {
    const bool of_first = graph.factors[effect].scope[1] == 0;
    EXPECT_PRED2(close, posterior.marginals[effect][1].value, of_first ? 0.4 : 0.25);
  }
  EXPECT_EQ(collect(graph, options).summary.samples, 10U);
}

TEST(Exact, DrawsTheSameAtAnyThreadCount) {
  const FactorGraph small = test::lattice(3, 3);
  EXPECT_EQ(collect(small, {.samples = 5000, .seed = 3, .threads = 1}).cells,
            collect(small, {.samples = 5000, .seed = 3, .threads = 2}).cells);
}

TEST(Exact, SharesLargeProductsAmongThreadsWithoutChangingABit) {
  // Every pair of the variables interacts alike, so the weight depends only on how many are 1.
  constexpr Var size = 20;
  FactorGraph graph{.states = std::vector<std::uint32_t>(size, 2)};
  graph.targets = test::all_variables(graph);
  for (Var a = 0; a < size; ++a) {
    for (Var b = 0; b < a; ++b) graph.factors.push_back({.scope = {a, b}, .logs = {0, 0, 0, -0.1}});
  }
  double total = 0;
  double ones = 0;
  double ways = 1;
  for (int k = 0; k <= int{size}; ++k) {
    const double weight = ways * std::exp(-0.05 * k * (k - 1));
    total += weight;
    ones += k * weight;
    ways *= (size - k) / (k + 1.0);
  }
  const Posterior posterior = solve(graph, {.threads = 2});
  EXPECT_EQ(numbers(posterior), numbers(solve(graph, {.threads = 1})));
  EXPECT_PRED2(close, posterior.log_evidence.value().value, std::log(total));
  for (const auto& marginal : posterior.marginals)
    EXPECT_PRED2(close, marginal[1].value, ones / total / size);
}

TEST(Exact, RefusesPastTheMemoryAndSaysWhatWouldDo) {
  const FactorGraph graph = test::lattice(10, 10);
  const Options options{.samples = 1, .memory = 256};
  const auto refusal = ThrowsMessage<LimitError>(
      AllOf(HasSubstr("K of memory, and has 256 bytes"), HasSubstr("raise `memory`")));
  EXPECT_THAT([&] { solve(graph, options); }, refusal);
  EXPECT_THAT([&] { solve_map(graph, options); }, refusal);
  EXPECT_THAT([&] { collect(graph, options); }, refusal);
  EXPECT_FALSE(try_exact(graph, Context(options), nullptr, 1e9));
}

TEST(Exact, RefusesHopelessModelsAndJointTables) {
  const auto refusal = ThrowsMessage<LimitError>(HasSubstr("more than 1000T of memory"));
  EXPECT_THAT([] { solve(test::lattice(100, 100)); }, refusal);
  FactorGraph chain = test::lattice(1, 5000);
  chain.joint = true;
  EXPECT_THAT([&] { solve(chain); }, refusal);
}

TEST(Exact, TriesOnlyWithinTheWorkGiven) {
  const FactorGraph graph = test::lattice(8, 8);
  const Options options{.samples = 1};
  const Context context(options);
  const DrawSink sink{[](Draws&) { return true; }};
  for (const double work : {100.0, 1e7}) {
    EXPECT_EQ(try_exact(graph, context, nullptr, work).has_value(), work > 100);
    EXPECT_EQ(try_exact_map(graph, context, work).has_value(), work > 100);
    EXPECT_EQ(try_exact(graph, context, &sink, work).has_value(), work > 100);
  }
}

TEST(Exact, HonoursAStopRequestAndADeadline) {
  std::stop_source source;
  source.request_stop();
  EXPECT_THROW(solve(test::lattice(8, 8), {.stop = source.get_token()}), Interrupted);
  EXPECT_THROW(solve(test::lattice(8, 8), {.time = 1e-12}), LimitError);
}

}  // namespace
}  // namespace posteriori::detail
