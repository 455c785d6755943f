#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "inference/diagnostics/pareto_tail.hpp"
#include "inference/estimate/chain_moments.hpp"
#include "inference/estimate/interval.hpp"
#include "inference/estimate/tally.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {
namespace {

TEST(ParetoTail, FindsTheShapeOfAParetoTail) {
  for (const double shape : {0.2, 0.9}) {
    ScalarRandom random(2, Purpose::checks, 0);
    ParetoTail tail;
    for (int i = 0; i < 100'000; ++i) tail.add(std::array{-shape * std::log1p(-random.uniform())});
    EXPECT_NEAR(tail.pareto_shape(100'000).value(), shape, 0.2);
  }
}

TEST(ParetoTail, GivesNoShapeToWeightsOfFewValues) {
  ParetoTail tail;
  for (int i = 0; i < 10'000; ++i) tail.add(std::array{i % 100 == 0 ? 5.0 : 0.0});
  EXPECT_FALSE(tail.pareto_shape(10'000).has_value());
}

}  // namespace
}  // namespace posteriori::detail
