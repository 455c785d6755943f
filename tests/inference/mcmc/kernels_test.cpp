#include "inference/mcmc/gibbs.hpp"

#include <gtest/gtest.h>

#include <set>

#include "compile/lookup.hpp"
#include "helpers/agreement.hpp"
#include "helpers/invariance.hpp"
#include "helpers/lattice.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "inference/mcmc/ladder.hpp"

namespace posteriori::detail {
namespace {

void expect_sweeps_invariant(const FactorGraph& graph, const GibbsDesign& design) {
  const GibbsSampler sampler(graph, design);
  Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
  test::expect_invariant(graph, [&](Columns& columns, Random& random) {
    Chains chains{columns, random};
    for (; chains.sweeps < 3; ++chains.sweeps) sampler.sweep(chains, scratch.data());
    columns = chains.columns;
  });
}

TEST(GibbsSweep, LeavesThePosteriorInvariant) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const FactorGraph graph = test::random_graph(seed, {.directed = seed % 2 == 0, .zeros = 0.1});
    for (const Blocking blocking : {Blocking::none, Blocking::locked, Blocking::large}) {
      SCOPED_TRACE(seed);
      expect_sweeps_invariant(graph, {.blocking = blocking,
                                      .scan = seed % 3 == 0 ? Scan::random : Scan::systematic,
                                      .memory = seed < 6 ? 1U : 1U << 30U});
    }
  }
}

FactorGraph raised(FactorGraph graph, double power) {
  for (LogFactor& factor : graph.factors) {
    for (double& log : factor.logs) log *= power;
  }
  return graph;
}

TEST(GibbsSweep, LeavesATemperedPosteriorInvariant) {
  const FactorGraph graph = test::random_graph(4, {.directed = false, .zeros = 0.1});
  const GibbsSampler sampler(graph, {.blocking = Blocking::zeros, .tempered = true});
  Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
  test::expect_invariant(raised(graph, 0.25), [&](Columns& columns, Random& random) {
    sampler.sweep_at(0.25F, 0, columns, scratch.data(), random);
  });
}

TEST(Ladder, SwapsLeaveBothLevelsInvariant) {
  const FactorGraph graph = test::random_graph(5, {.variables = 4, .directed = false});
  const Layout layout(graph.states);
  const FactorLookup lookup(graph, layout, factors_of(graph));
  Ladder ladder(3, 3);
  const FactorGraph hot_graph = raised(graph, ladder.power(1));
  test::ExactLanes hot(hot_graph);
  test::expect_invariant(graph, [&](Columns& cold, Random& random) {
    Columns hotter = hot.draw(random);
    Lanes<double> logs(2 * chunk_lanes);
    lookup.add_to(logs.data(), cold);
    lookup.add_to(&logs[chunk_lanes], hotter);
    const std::uint64_t swaps = ladder.swap(0, logs.data(), &logs[chunk_lanes], random);
    for (std::size_t cell = 0; cell < graph.size() * chunk_lanes; ++cell) {
      const std::size_t lane = cell % chunk_lanes;
      if ((swaps >> lane & 1U) == 0) continue;
      std::swap(cold[cell / chunk_lanes][lane], hotter[cell / chunk_lanes][lane]);
    }
    hot.count(hotter);
  });
  hot.expect_exact();
}

TEST(Metropolis, LeavesThePosteriorInvariant) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const FactorGraph graph = test::random_graph(
        seed, {.variables = 4, .max_states = 5, .directed = seed % 2 == 0, .zeros = 0.1});
    const Options options{.scan = seed < 3 ? Scan::systematic : Scan::random};
    DiscreteProblem problem{graph};
    const auto made = test::solver<MarkovSampler>("mh", problem, Context(options));
    const MarkovSampler& sampler = *made;
    Lanes<float> scratch(sampler.traits().scratch_entries * chunk_lanes);
    test::expect_invariant(graph, [&](Columns& columns, Random& random) {
      Chains chains{columns, random};
      sampler.start(chains);
      for (int sweep = 0; sweep < 3; ++sweep) sampler.sweep(chains, scratch.data());
      columns = chains.columns;
    });
  }
}

TEST(GibbsSweep, HandlesHundredsOfStates) {
  const FactorGraph graph = test::random_graph(
      1, {.variables = 1, .fewest_states = 300, .max_states = 300, .directed = false});
  expect_sweeps_invariant(graph, {});
}

}  // namespace
}  // namespace posteriori::detail
