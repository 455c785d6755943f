#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/lane_matrix.hpp"
#include "posteriori/model.hpp"

namespace posteriori::detail {

/// Weighted rows, a chunk at a time. NaN stands for a variable that a row does not need.
struct WeightedRows {
  std::size_t width = 0;
  std::vector<LaneVector> values{};  ///< For each chunk, a row for each variable.
  std::vector<double> weights{};
  std::vector<std::uint64_t> sources{};  ///< Which row of data each stands for.

  void add(std::span<const double> row, double weight, std::uint64_t source);
  void read(std::size_t lane, std::span<double> row) const;
  [[nodiscard]] std::size_t chunks() const { return whole_chunks(weights.size()) / chunk_lanes; }
};

/// Data with its gaps filled in, as the M-step needs it.
class ExpectedCounts {
 public:
  explicit ExpectedCounts(const Model& model);

  /// By variable, laid out as its table is. Empty for one that has no table.
  std::vector<std::vector<double>> counts;
  /// Kept only if some variable has no table.
  WeightedRows rows;

  /// `values` has one for each variable.
  void add(std::span<const double> values, double weight, std::uint64_t source);
  void merge(const ExpectedCounts& other);
  /// The weighted log likelihood of the counts, under a model of the same shape.
  [[nodiscard]] double log_likelihood_of_tables(const Model& model) const;

 private:
  Model model_;
  bool keeps_rows_ = false;
};

}  // namespace posteriori::detail
