#include "kernels/sparse_cholesky.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace posteriori::test {
namespace {

TEST(SparseCholesky, SolvesAndRefusesWhatIsNotPositiveDefinite) {
  // L is [2 0 0; 0 3 0; 1 2 4].
  detail::SparseCholesky factor({{0}, {1}, {0, 1, 2}});
  std::ranges::copy(std::vector<double>{4, 9, 2, 6, 21}, factor.entries().begin());
  ASSERT_TRUE(factor.factorize());
  EXPECT_DOUBLE_EQ(factor.log_determinant(), std::log(24));
  std::vector<double> v{2, 3, 11};
  factor.solve(v);
  EXPECT_THAT(v, testing::ElementsAre(1, 1, 2));
  factor.multiply_transposed(v);
  EXPECT_THAT(v, testing::ElementsAre(4, 7, 8));
  factor.solve_transposed(v);
  EXPECT_THAT(v, testing::ElementsAre(1, 1, 2));
  factor.entries().back() = 4;
  EXPECT_FALSE(factor.factorize());
}

TEST(SparseCholesky, OrdersTheHubOfAStarAfterItsLeaves) {
  detail::UpperPattern star{{0}};
  for (std::uint32_t leaf = 1; leaf < 40; ++leaf) star.push_back({0, leaf});
  EXPECT_EQ(detail::fill_reducing_order(star).back(), 0U);
}

}  // namespace
}  // namespace posteriori::test
