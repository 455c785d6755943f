#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "kernels/lanes.hpp"
#include "kernels/random.hpp"

namespace posteriori::test {

/// Runs `compute` on every instruction set that this CPU has, down to Highway's portable fallback,
/// expects the same bits from all, and returns them.
template <typename Compute>
auto on_every_target(const Compute& compute) {
  auto result = compute();
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_TRUE(compute() == result) << hwy::TargetName(target) << " differs";
  }
  hwy::SetSupportedTargetsForTest(0);
  return result;
}

inline detail::Random stream(std::uint64_t number) { return {7, detail::Purpose::checks, number}; }

/// Slots for variables with these numbers of states, side by side.
inline std::vector<detail::Slot> slots_for(const std::vector<std::uint32_t>& states) {
  std::vector<detail::Slot> slots;
  std::uint32_t column = 0;
  for (const std::uint32_t count : states) {
    slots.push_back({column, count});
    column += slots.back().wide() ? 2 : 1;
  }
  return slots;
}

inline detail::Columns random_columns(std::span<const detail::Slot> slots, std::size_t lanes,
                                      detail::ScalarRandom& random) {
  detail::Columns columns(2 * slots.size(), lanes);
  for (const detail::Slot slot : slots) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      columns.set(slot, lane, random.below(slot.states));
    }
  }
  return columns;
}

/// The number of one lane's joint state, the last slot changing fastest.
inline std::size_t row_of(std::span<const detail::Slot> slots, const detail::Columns& columns,
                          std::size_t lane) {
  std::size_t row = 0;
  for (const detail::Slot slot : slots) row = row * slot.states + columns.get(slot, lane);
  return row;
}

/// Expects each row of `counts` to be a sample from that row of `weights`: no zero is drawn, and
/// Pearson's statistic is within five standard deviations. Cells too rare for it are pooled.
inline void expect_drawn_from(std::span<const double> weights, std::size_t states,
                              std::span<const double> counts) {
  constexpr double fewest_expected = 10;
  double statistic = 0;
  double cells = 0;
  double rare_seen = 0;
  double rare_expected = 0;
  for (std::size_t first = 0; first < weights.size(); first += states) {
    const double total = std::accumulate(&weights[first], &weights[first] + states, 0.0);
    const double draws = std::accumulate(&counts[first], &counts[first] + states, 0.0);
    for (std::size_t cell = first; cell < first + states; ++cell) {
      ASSERT_TRUE(weights[cell] > 0 || counts[cell] == 0) << "a zero was drawn in cell " << cell;
      const double expected = weights[cell] / total * draws;
      if (expected < fewest_expected) {
        rare_seen += counts[cell];
        rare_expected += expected;
      } else {
        statistic += std::pow(counts[cell] - expected, 2) / expected;
        ++cells;
      }
    }
  }
  EXPECT_GT(cells, 0);
  EXPECT_LT(statistic, cells + 5 * std::sqrt(2 * cells) + 5);
  EXPECT_NEAR(rare_seen, rare_expected, 5 * std::sqrt(rare_expected) + 1);
}

}  // namespace posteriori::test
