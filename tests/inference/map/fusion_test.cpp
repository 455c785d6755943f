#include "inference/map/fusion.hpp"

#include <gtest/gtest.h>

#include "helpers/lattice.hpp"

namespace posteriori::test {
namespace {

TEST(Fusion, FindsTheBestMixtureOfTwoStates) {
  detail::FactorGraph graph = lattice(3, 4);
  graph.states.assign(graph.size(), 3);
  detail::ScalarRandom random(1, detail::Purpose::starts, 0);
  for (detail::LogFactor& factor : graph.factors) {
    factor.logs.resize(9);
    for (double& log : factor.logs) log = random.uniform();
  }
  const Options options;
  const detail::Context context(options);
  for (int trial = 0; trial < 5; ++trial) {
    std::vector<State> own(graph.size());
    std::vector<State> other = own;
    for (std::size_t i = 0; i < own.size(); ++i) {
      own[i] = static_cast<State>(random.below(3));
      other[i] = static_cast<State>(random.below(3));
    }
    double best = -HUGE_VAL;
    for (unsigned bits = 0; bits < 1U << own.size(); ++bits) {
      std::vector<State> mixed = own;
      for (std::size_t i = 0; i < own.size(); ++i)
        mixed[i] = (bits >> i & 1U) != 0 ? other[i] : own[i];
      best = std::max(best, graph.log_weight(mixed));
    }
    detail::fuse(graph, own, other, context, random);
    EXPECT_NEAR(graph.log_weight(own), best, 1e-9);
  }
}

}  // namespace
}  // namespace posteriori::test
