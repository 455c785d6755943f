#include "kernels/bits.hpp"

#include <bit>

#include "kernels/checks.hpp"

namespace posteriori::test {
namespace {

TEST(Bits, CommonBitsAreCountedPastTheRangeOfAByte) {
  constexpr std::size_t words = 100 * detail::words_per_vector;
  detail::ScalarRandom random(1, detail::Purpose::checks, 0);
  std::vector<std::uint64_t> sets(2 * words, ~std::uint64_t{0});
  std::vector<std::uint64_t> other(words);
  std::vector<double> expected(2);
  for (std::size_t word = 0; word < words; ++word) {
    sets[word] = random.next();
    other[word] = word % 50 == 0 ? random.next() : ~std::uint64_t{0};
    expected[0] += std::popcount(sets[word] & other[word]);
    expected[1] += std::popcount(other[word]);
  }
  EXPECT_EQ(expected, on_every_target([&] {
              std::vector<double> counts(2);
              detail::count_common_bits(sets.data(), 2, other.data(), words, counts.data());
              return counts;
            }));
}

TEST(Bits, IndicatorsAreSummedByGroup) {
  constexpr std::size_t width = 3 * detail::indicator_alignment;
  detail::ScalarRandom random(2, detail::Purpose::checks, 0);
  std::vector<std::uint32_t> groups(2000);
  std::vector<std::uint8_t> rows;
  std::vector<std::uint32_t> expected(3 * width);
  for (std::uint32_t& group : groups) {
    group = random.below(3);
    for (std::size_t i = 0; i < width; ++i)
      expected[group * width + i] += rows.emplace_back(i == 0 ? 1 : random.below(2));
  }
  EXPECT_EQ(expected, on_every_target([&] {
              std::vector<std::uint32_t> sums(expected.size());
              detail::sum_indicators(rows.data(), width, groups, sums);
              return sums;
            }));
}

}  // namespace
}  // namespace posteriori::test
