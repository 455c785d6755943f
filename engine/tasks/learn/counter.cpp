#include "tasks/learn/counter.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <numeric>

#include "kernels/bits.hpp"

namespace posteriori::detail {
namespace {

/// Up to so many sets of bits are counted sooner than the rows are one by one.
constexpr std::size_t max_bit_sets = 200;
constexpr std::size_t max_indicator_bytes = std::size_t{32} << 20U;
constexpr std::size_t cells_worth_threads = 500'000;
/// A longer block leaves the cache, and a shorter one spends more time on its tables than its rows.
constexpr std::size_t rows_per_block = 32'768;
constexpr std::size_t max_entries_at_once = std::size_t{1} << 22U;

/// Adds each row to `counts[states[row] * stride + places[row]]`.
void tally(std::span<const std::uint32_t> places, const State* states, std::size_t stride,
           std::span<const double> weights, std::vector<double>& counts) {
  std::size_t row = 0;
  // Rows often share an entry, and copies of it let their additions overlap.
  if (constexpr std::size_t copies = 4; weights.empty() && copies * counts.size() < places.size()) {
    std::vector<std::uint32_t> whole(copies * counts.size());
    for (; row + copies <= places.size(); row += copies) {
      for (std::size_t i = 0; i < copies; ++i)
        ++whole[(states[row + i] * stride + places[row + i]) * copies + i];
    }
    for (std::size_t i = 0; i < whole.size(); ++i) counts[i / copies] += whole[i];
  }
  for (; row < places.size(); ++row)
    counts[states[row] * stride + places[row]] += weights.empty() ? 1 : weights[row];
}

}  // namespace

BlockCounter::BlockCounter(const Sample& sample, std::size_t first, std::size_t rows,
                           Executor& executor)
    : sample_(sample),
      executor_(executor),
      first_(first),
      rows_(rows),
      words_((rows / 64 / words_per_vector + 1) * words_per_vector) {
  if (!sample.weights.empty()) return;
  every_row_.resize(words_);
  std::fill_n(every_row_.begin(), rows / 64, ~std::uint64_t{0});
  every_row_[rows / 64] = (std::uint64_t{1} << (rows % 64)) - 1;
  for (Var variable = 0; variable < sample.columns.size(); ++variable) {
    std::vector<std::uint64_t>& bits = bits_.emplace_back(sample.states[variable] * words_);
    for (std::size_t row = 0; row < rows; ++row)
      bits[column(variable)[row] * words_ + row / 64] |= std::uint64_t{1} << (row % 64);
    offsets_.push_back(width_ - 1);
    width_ += sample.states[variable] - 1;
  }
  width_ = (width_ + indicator_alignment - 1) / indicator_alignment * indicator_alignment;
  if (width_ * sample.rows() > max_indicator_bytes) return;
  indicators_.assign(width_ * rows, 0);
  for (std::size_t row = 0; row < rows; ++row) {
    indicators_[row * width_] = 1;
    for (Var variable = 0; variable < offsets_.size(); ++variable) {
      const State state = column(variable)[row];
      indicators_[row * width_ + (state > 0 ? offsets_[variable] + state : 0)] = 1;
    }
  }
}

std::vector<std::uint32_t> BlockCounter::entries_of(std::span<const Var> family) const {
  std::vector<std::uint32_t> entries(rows_);
  std::uint32_t stride = 1;
  for (const Var variable : family) {
    const State* __restrict states = column(variable);
    std::uint32_t* __restrict own = entries.data();
    std::size_t row = 0;
    // A fixed count lets the compiler use vectors.
    for (constexpr std::size_t block = 16; row + block <= entries.size(); row += block) {
      for (std::size_t i = 0; i < block; ++i) own[row + i] += stride * states[row + i];
    }
    for (; row < entries.size(); ++row) own[row] += stride * states[row];
    stride *= sample_.states[variable];
  }
  return entries;
}

std::vector<std::uint64_t> BlockCounter::rows_by_entry(std::span<const Var> family,
                                                       std::vector<std::uint32_t>& used,
                                                       std::vector<double>& totals) const {
  std::vector<std::uint64_t> sets = family.empty() ? every_row_ : bits_[family.front()];
  std::uint32_t stride = sets.size() / words_;
  used.resize(stride);
  std::iota(used.begin(), used.end(), 0);
  for (const Var parent : family.subspan(family.empty() ? 0 : 1)) {
    std::vector<std::uint64_t> finer(sets.size() * sample_.states[parent]);
    std::vector<std::uint32_t> finer_used;
    for (std::size_t pair = 0; pair < used.size() * sample_.states[parent]; ++pair) {
      const std::uint64_t* __restrict a = &sets[pair % used.size() * words_];
      const std::uint64_t* __restrict b = &bits_[parent][pair / used.size() * words_];
      std::uint64_t* __restrict both = &finer[finer_used.size() * words_];
      std::uint64_t any = 0;
      for (std::size_t word = 0; word < words_; ++word) any |= both[word] = a[word] & b[word];
      if (any != 0) finer_used.push_back(used[pair % used.size()] + stride * (pair / used.size()));
    }
    finer.resize(finer_used.size() * words_);
    sets = std::move(finer);
    used = std::move(finer_used);
    stride *= sample_.states[parent];
  }
  totals.resize(used.size());
  count_common_bits(sets.data(), used.size(), every_row_.data(), words_, totals.data());
  return sets;
}

/// Both costs are in units of the time that one set of bits takes, as measured with AVX2.
bool BlockCounter::suits_indicators(std::size_t size, std::span<const Var> candidates) const {
  if (indicators_.empty() || size > rows_) return false;
  std::size_t others = 0;
  for (const Var candidate : candidates)
    others += std::min(size * (sample_.states[candidate] - 1), max_bit_sets);
  return others > 300 + 3 * width_;
}

void BlockCounter::count_by_indicators(std::span<const Var> family, std::size_t size,
                                       std::span<const Var> candidates,
                                       const TableReceiver& receive) const {
  std::vector<std::uint32_t> sums(size * width_);
  sum_indicators(indicators_.data(), width_, entries_of(family), sums);
  std::vector<double> counts;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const std::size_t states = sample_.states[candidates[i]];
    counts.resize(size * states);
    for (std::size_t entry = 0; entry < size; ++entry) {
      const std::uint32_t* own = &sums[entry * width_ + offsets_[candidates[i]]];
      std::uint32_t rest = sums[entry * width_];
      for (std::size_t state = 1; state < states; ++state) {
        counts[state * size + entry] = own[state];
        rest -= own[state];
      }
      counts[entry] = rest;
    }
    receive(i, counts);
  }
}

void BlockCounter::count_each(std::span<const Var> family, std::span<const Var> candidates,
                              const TableReceiver& receive) const {
  const std::size_t size = sample_.combinations(family);
  if (suits_indicators(size, candidates))
    return count_by_indicators(family, size, candidates, receive);
  std::vector<std::uint32_t> used;
  std::vector<double> totals;
  const auto sets =
      !bits_.empty() && size <= std::min(2 * max_bit_sets, 12 * candidates.size() + 12)
          ? rows_by_entry(family, used, totals)
          : std::vector<std::uint64_t>();
  const auto by_bits = [&](Var candidate) {
    return !sets.empty() && used.size() * (sample_.states[candidate] - 1) <= max_bit_sets;
  };
  const auto places =
      std::ranges::all_of(candidates, by_bits) ? std::vector<std::uint32_t>() : entries_of(family);
  const auto count_one = [&](std::size_t job, std::size_t /*worker*/) {
    const Var candidate = candidates[job];
    const std::size_t states = sample_.states[candidate];
    std::vector<double> counts(size * states);
    if (by_bits(candidate)) {
      std::array<double, 2 * max_bit_sets> common;
      for (std::size_t i = 0; i < used.size(); ++i) counts[used[i]] = totals[i];
      for (std::size_t state = 1; state < states; ++state) {
        count_common_bits(sets.data(), used.size(), &bits_[candidate][state * words_], words_,
                          common.data());
        for (std::size_t i = 0; i < used.size(); ++i)
          counts[used[i]] -= counts[state * size + used[i]] = common[i];
      }
    } else {
      tally(places, column(candidate), size, sample_.weights, counts);
    }
    receive(job, counts);
  };
  if (candidates.size() * rows_ > cells_worth_threads) {
    executor_.for_each(candidates.size(), count_one);
  } else {
    for (std::size_t job = 0; job < candidates.size(); ++job) count_one(job, 0);
  }
}

TableCounter::TableCounter(const Sample& sample, Executor& executor)
    : sample_(sample),
      executor_(executor),
      // Sums of weights would depend on which block ends first.
      blocks_(sample.weights.empty() ? std::max<std::size_t>(sample.rows() / rows_per_block, 1)
                                     : 1) {
  const auto start = [&](std::size_t block) { return block * sample.rows() / blocks_.size(); };
  executor.for_each(blocks_.size(), [&](std::size_t block, std::size_t /*worker*/) {
    blocks_[block] = std::make_unique<BlockCounter>(sample, start(block),
                                                    start(block + 1) - start(block), executor);
  });
}

void TableCounter::count_each(std::span<const Var> family, std::span<const Var> candidates,
                              const TableReceiver& receive) const {
  if (blocks_.size() == 1) return blocks_.front()->count_each(family, candidates, receive);
  const std::size_t size = sample_.combinations(family);
  for (std::size_t first = 0, count = 0; first < candidates.size(); first += count) {
    std::vector<std::vector<double>> sums;
    for (std::size_t entries = 0;
         first + sums.size() < candidates.size() && entries < max_entries_at_once;) {
      const std::size_t states = sample_.states[candidates[first + sums.size()]];
      entries += sums.emplace_back(size * states).size();
    }
    count = sums.size();
    std::mutex mutex;
    const auto add = [&](std::size_t i, std::span<const double> counts) {
      const std::scoped_lock lock(mutex);
      std::ranges::transform(sums[i], counts, sums[i].begin(), std::plus());
    };
    executor_.for_each(blocks_.size(), [&](std::size_t block, std::size_t /*worker*/) {
      blocks_[block]->count_each(family, candidates.subspan(first, count), add);
    });
    for (std::size_t i = 0; i < count; ++i) receive(first + i, sums[i]);
  }
}

}  // namespace posteriori::detail
