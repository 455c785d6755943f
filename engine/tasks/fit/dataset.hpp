#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "compile/question.hpp"
#include "formats/data_table.hpp"
#include "tasks/fit/expected_counts.hpp"

namespace posteriori::detail {

/// The rows that a model is fitted to. A variable that nothing observed lies below says nothing of
/// the likelihood, so a row needs only the ancestors of what it gives. A row that gives all those
/// is complete, and is counted once. Of the others, each distinct one is kept.
class Dataset {
 public:
  /// A column of a computed variable. It tells something in a row that lacks one of its sources.
  struct ComputedColumn {
    Var variable;
    std::vector<Var> sources;
    bool has_parameter = false;       ///< If so, it would fix that, and no M-step could move it.
    std::optional<bool> is_usable{};  ///< Set once a row has told something by it.
  };

  /// Throws InputError if the model cannot be fitted.
  Dataset(const Model& model, const DataTable& header);

  void add(const DataTable& rows);

  void scale_weights(double factor);

  [[nodiscard]] std::uint64_t all_rows() const { return all_rows_; }
  [[nodiscard]] double total_weight() const { return total_weight_; }
  [[nodiscard]] const ExpectedCounts& complete() const { return complete_; }
  [[nodiscard]] std::span<const ComputedColumn> computed() const { return computed_; }
  /// Whether any row gives the variable.
  [[nodiscard]] bool ever_given(std::size_t variable) const { return ever_given_[variable]; }

  /// The counts of each table in the rows that give its variable and all the parents, or leave them
  /// no choice under the fitted model. They count for less where the gaps follow another column.
  [[nodiscard]] ExpectedCounts available_cases(const Model& fitted) const;

  // Of the incomplete rows.
  [[nodiscard]] const DataTable& incomplete() const { return incomplete_; }
  [[nodiscard]] std::size_t size() const { return incomplete_.rows(); }
  [[nodiscard]] double count(std::size_t row) const { return incomplete_.weights[row]; }
  [[nodiscard]] std::string place(std::size_t row) const {
    return incomplete_.place(incomplete_.lines[row]);
  }
  [[nodiscard]] bool needs(std::size_t row, std::size_t variable) const {
    return needed_[row * ever_given_.size() + variable];
  }
  /// The row's findings, with the unknowns that it needs for targets.
  [[nodiscard]] Question question(std::size_t row) const;
  /// For each variable, what the row gives, or NaN.
  [[nodiscard]] std::vector<double> values(std::size_t row) const;

 private:
  void read(const DataTable& rows, std::size_t row, std::span<double> values) const;
  void judge_computed_columns(const DataTable& rows, std::size_t row, std::span<double> values);
  void discount_uneven_gaps(ExpectedCounts& cases) const;
  /// Marks the ancestors of the given values. Returns whether they are all given.
  bool find_needed(std::span<const double> values, std::vector<bool>& needed) const;
  /// Counts the rows a column at a time, if they give every variable and all have tables.
  bool count_at_once(const DataTable& rows, std::size_t first, std::size_t count);

  Model model_;
  std::vector<ComputedColumn> computed_;
  std::uint64_t all_rows_ = 0;
  double total_weight_ = 0;
  std::vector<bool> ever_given_;
  ExpectedCounts complete_;
  DataTable incomplete_;
  std::vector<bool> needed_;
  std::unordered_map<std::u16string, std::size_t> known_;
};

}  // namespace posteriori::detail
