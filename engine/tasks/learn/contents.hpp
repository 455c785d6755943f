#pragma once

#include <span>
#include <string>
#include <vector>

#include "posteriori/learn.hpp"

namespace posteriori::detail {

/// Up to so many whole numbers are states as they stand.
inline constexpr std::size_t max_whole_states = 20;
inline constexpr std::size_t max_text_states = 255;

/// Each distinct value in rising order, with the weight of its rows.
using ValueWeights = std::vector<std::pair<double, double>>;

/// What is known of a table's rows beside their cells.
struct RowFacts {
  std::vector<double> weights{};       ///< Empty if each counts once.
  std::vector<std::uint64_t> lines{};  ///< In the file, or else their numbers.
  bool is_from_file = false;
  char separator = ',';

  [[nodiscard]] double weight(std::size_t row) const { return weights.empty() ? 1 : weights[row]; }
  [[nodiscard]] std::string place(std::size_t row) const {
    return (is_from_file ? "line " : "row ") + std::to_string(lines[row]);
  }
};

/// What the cells of a column hold, when it is judged as a whole.
struct ColumnContents {
  /// Any further marks for a gap become gaps in `column`, which must outlive it.
  ColumnContents(TextColumn& column, const RowFacts& rows);

  /// Of the first value that is not below a number.
  [[nodiscard]] std::size_t rank_of(double number) const;
  [[nodiscard]] bool is_whole() const;
  /// Whether the values are whole numbers with none left out.
  [[nodiscard]] bool is_consecutive() const;

  std::vector<std::string_view>
      texts;                    ///< Those that occur: by value if they have one, else sorted.
  ValueWeights values;          ///< Empty unless all are numbers, or all are dates.
  std::vector<double> numbers;  ///< For each of the column's texts, or NaN.
  std::size_t filled = 0;
  bool are_dates = false;
  bool are_plain = true;  ///< Whether the numbers have no sign but a decimal mark.
  std::string choice;     ///< Which reading was taken, if another was possible.
  std::string fault;      ///< Why it cannot be used, if so.

 private:
  void read_numbers(TextColumn& column, const RowFacts& rows, std::vector<double>& totals);
  void check_for_codes(const TextColumn& column, std::span<const double> totals);
};

}  // namespace posteriori::detail
