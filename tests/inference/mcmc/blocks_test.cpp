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

TEST(BlockCover, OverlapsSoThatEveryVariableIsInSomeBlock) {
  const FactorGraph graph = test::lattice(12, 12);
  const auto factors = factors_of(graph);
  const BlockCover cover = cover_with_blocks(graph, factors, factors, {16, 1e5});
  std::set<Var> covered;
  for (const std::vector<VariableBlock>& pass : cover.passes) {
    ASSERT_EQ(pass.size(), 1U);
    EXPECT_GT(pass[0].size(), graph.size() * 2 / 3);
    covered.insert(pass[0].begin(), pass[0].end());
  }
  EXPECT_TRUE(cover.whole.empty());
  EXPECT_EQ(covered.size(), graph.size());
}

TEST(BlockCover, TakesANarrowSetWhole) {
  const FactorGraph graph = test::lattice(2, 30);
  const auto factors = factors_of(graph);
  const BlockCover cover = cover_with_blocks(graph, factors, factors, {16, 1e5});
  ASSERT_EQ(cover.whole.size(), 1U);
  EXPECT_EQ(cover.whole[0].size(), graph.size());
}

}  // namespace
}  // namespace posteriori::detail
