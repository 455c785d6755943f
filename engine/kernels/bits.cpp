#include "kernels/bits.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bits.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void count_bits(const std::uint64_t* sets, std::size_t count, const std::uint64_t* other,
                std::size_t words, double* out) {
  const hn::CappedTag<std::uint64_t, words_per_vector> d;
#if HWY_TARGET == HWY_SCALAR
  const auto bytes = d;  // A single lane cannot be split.
  const auto widened = [](auto counts) { return counts; };
#else
  const hn::Repartition<std::uint8_t, decltype(d)> bytes;
  const auto widened = [](auto counts) HWY_ATTR { return hn::SumsOf8(counts); };
#endif
  // A byte can hold the counts of 31 vectors, so the sums are widened only that often.
  const std::size_t stretch = 31 * hn::Lanes(d);
  for (std::size_t set = 0; set < count; ++set, sets += words) {
    auto sums = hn::Zero(d);
    for (std::size_t first = 0; first < words; first += stretch) {
      auto small = hn::Zero(bytes);
      const std::size_t end = HWY_MIN(words, first + stretch);
      for (std::size_t word = first; word < end; word += hn::Lanes(d)) {
        const auto both = hn::And(hn::LoadU(d, sets + word), hn::LoadU(d, other + word));
        small = hn::Add(small, hn::PopulationCount(hn::BitCast(bytes, both)));
      }
      sums = hn::Add(sums, widened(small));
    }
    out[set] = static_cast<double>(static_cast<std::int64_t>(hn::GetLane(hn::SumOfLanes(d, sums))));
  }
}

void sum_groups(const std::uint8_t* rows, std::size_t width, std::span<const std::uint32_t> groups,
                std::span<std::uint32_t> sums) {
  const hn::CappedTag<std::uint8_t, indicator_alignment> d;
  // The sums grow in bytes, and each group's are widened just before they could overflow.
  std::vector<std::uint8_t> small(sums.size());
  std::vector<std::uint8_t> pending(sums.size() / width);
  const auto widen = [&](std::size_t first, std::size_t count) HWY_ATTR {
    std::uint8_t* HWY_RESTRICT from = &small[first];
    std::uint32_t* HWY_RESTRICT to = &sums[first];
    for (std::size_t i = 0; i < count; i += indicator_alignment) {
      for (std::size_t j = 0; j < indicator_alignment; ++j) to[i + j] += from[i + j];
    }
    std::fill_n(from, count, 0);
  };
  std::uint8_t* const all = small.data();
  std::uint8_t* const waiting = pending.data();
  for (const std::uint32_t group : groups) {
    std::uint8_t* own = all + group * width;
    for (std::size_t i = 0; i < width; i += hn::Lanes(d))
      hn::StoreU(hn::Add(hn::LoadU(d, own + i), hn::LoadU(d, rows + i)), d, own + i);
    rows += width;
    if (++waiting[group] < 255) continue;
    waiting[group] = 0;
    widen(group * width, width);
  }
  widen(0, sums.size());
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(count_bits);
HWY_EXPORT(sum_groups);

void count_common_bits(const std::uint64_t* sets, std::size_t count, const std::uint64_t* other,
                       std::size_t words, double* out) {
  HWY_DYNAMIC_DISPATCH(count_bits)(sets, count, other, words, out);
}

void sum_indicators(const std::uint8_t* rows, std::size_t width,
                    std::span<const std::uint32_t> groups, std::span<std::uint32_t> sums) {
  HWY_DYNAMIC_DISPATCH(sum_groups)(rows, width, groups, sums);
}

}  // namespace posteriori::detail
#endif
