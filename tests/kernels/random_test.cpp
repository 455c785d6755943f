#include <set>
#include <string>

#include "kernels/checks.hpp"
#include "kernels/draw_table.hpp"
#include "kernels/lane_tables.hpp"

namespace posteriori::test {
namespace {

using namespace detail;

TEST(Random, GivesUniformBytesOnEveryTarget) {
  expect_drawn_from(std::vector<double>(256, 1), 256, on_every_target([] {
                      Random random = stream(4);
                      std::vector<double> counts(256);
                      for (std::size_t chunks = 1; chunks <= 64; ++chunks) {
                        const std::size_t size = chunks * chunk_lanes;
                        for (const auto byte : std::span(random.bytes(size), size)) ++counts[byte];
                      }
                      return counts;
                    }));
}

TEST(Random, DependsOnSeedPurposeAndNumber) {
  std::set<std::uint64_t> first_words;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    for (std::uint64_t number = 0; number < 10; ++number) {
      for (const Purpose purpose : {Purpose::draws, Purpose::pilot, Purpose::draws}) {
        first_words.insert(ScalarRandom(seed, purpose, number).next());
      }
    }
  }
  EXPECT_EQ(first_words.size(), 200U);
}

}  // namespace
}  // namespace posteriori::test
