#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "kernels/lanes.hpp"
#include "support/executor.hpp"
#include "tasks/learn/sample.hpp"

namespace posteriori::detail {

/// Takes a candidate's position and its table. It may be called on several threads at once.
using TableReceiver = std::function<void(std::size_t, std::span<const double>)>;

/// Counts a run of rows in whichever of three ways costs least: by sets of bits for small tables,
/// by rows of indicators for many tables at once, or row by row.
class BlockCounter {
 public:
  BlockCounter(const Sample& sample, std::size_t first, std::size_t rows, Executor& executor);

  /// As for `TableCounter`.
  void count_each(std::span<const Var> family, std::span<const Var> candidates,
                  const TableReceiver& receive) const;

 private:
  [[nodiscard]] const State* column(Var variable) const {
    return sample_.columns[variable].states.data() + first_;
  }
  /// Each row's entry in the family's table.
  [[nodiscard]] std::vector<std::uint32_t> entries_of(std::span<const Var> family) const;
  /// The rows in each entry of the family's table that has any, as sets of bits.
  std::vector<std::uint64_t> rows_by_entry(std::span<const Var> family,
                                           std::vector<std::uint32_t>& used,
                                           std::vector<double>& totals) const;
  [[nodiscard]] bool suits_indicators(std::size_t size, std::span<const Var> candidates) const;
  void count_by_indicators(std::span<const Var> family, std::size_t size,
                           std::span<const Var> candidates, const TableReceiver& receive) const;

  const Sample& sample_;
  Executor& executor_;
  std::size_t first_;
  std::size_t rows_;
  std::size_t words_;
  std::vector<std::uint64_t> every_row_;
  /// By variable, the rows in each state. Empty with weights.
  std::vector<std::vector<std::uint64_t>> bits_;
  /// For each row a 1, and then a byte for each state but the first of each variable. Empty with
  /// weights, or if it would not stay in the cache.
  Lanes<std::uint8_t> indicators_;
  std::size_t width_ = 1;
  std::vector<std::size_t> offsets_;  ///< By variable, where its first state would be.
};

/// Makes the contingency tables of rows without gaps. Threads share the blocks of a long sample,
/// and the candidates of any other.
class TableCounter {
 public:
  /// The sample and the executor must outlive it.
  TableCounter(const Sample& sample, Executor& executor);

  /// The weights of the rows, without the sample's unit, for each candidate with all of `family`.
  /// The first of the family changes fastest, and the candidate slowest.
  void count_each(std::span<const Var> family, std::span<const Var> candidates,
                  const TableReceiver& receive) const;

 private:
  const Sample& sample_;
  Executor& executor_;
  std::vector<std::unique_ptr<BlockCounter>> blocks_;
};

}  // namespace posteriori::detail
