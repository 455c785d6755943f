#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "helpers/enumerate.hpp"
#include "helpers/lattice.hpp"
#include "helpers/random_graph.hpp"
#include "helpers/solve.hpp"
#include "inference/exact/exact.hpp"
#include "inference/map/block_move.hpp"

namespace posteriori::detail {
namespace {

TEST(BlockMover, VisitsStatesByTheirTemperedWeights) {
  const FactorGraph graph =
      test::random_graph(3, {.variables = 5, .max_states = 2, .directed = false});
  FactorGraph tempered = graph;
  for (LogFactor& factor : tempered.factors) {
    for (double& entry : factor.logs) entry *= 0.4;
  }
  const std::vector<double> truth = test::enumerate_joint(tempered);

  const Options options;
  const Context context(options);
  BlockMover mover(graph, context, 1e6);
  ScalarRandom random(1, Purpose::checks, 0);
  std::vector<State> state(graph.size());
  std::vector<double> visits(truth.size());
  constexpr int moves = 20'000;
  for (int i = 0; i < moves; ++i) {
    mover.move(state, 0.4, 4, random);
    ++visits[graph.offset(graph.targets, state)];
  }
  EXPECT_FALSE(mover.moved_all());
  for (std::size_t cell = 0; cell < truth.size(); ++cell) {
    EXPECT_NEAR(visits[cell] / moves, truth[cell], 8 * std::sqrt(truth[cell] / moves));
  }
}

}  // namespace
}  // namespace posteriori::detail
