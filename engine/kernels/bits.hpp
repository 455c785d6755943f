#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace posteriori::detail {

/// Sets of bits come in whole vectors of so many words.
inline constexpr std::size_t words_per_vector = 8;

/// For each of `count` sets that lie one after another, how many bits it shares with `other`.
void count_common_bits(const std::uint64_t* sets, std::size_t count, const std::uint64_t* other,
                       std::size_t words, double* out);

inline constexpr std::size_t indicator_alignment = 32;

/// Adds each row of zeros and ones to the row of `sums` that `groups` names for it. Their `width`
/// is a multiple of `indicator_alignment`.
void sum_indicators(const std::uint8_t* rows, std::size_t width,
                    std::span<const std::uint32_t> groups, std::span<std::uint32_t> sums);

}  // namespace posteriori::detail
