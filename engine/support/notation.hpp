#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/model.hpp"

// How a column writes its numbers and dates. One cell often cannot tell, so all have a say.
namespace posteriori::detail {

class Notation {
 public:
  /// From some of a column's cells, without their padding.
  Notation(std::span<const std::string_view> cells, char separator);

  /// A finite number, perhaps with separators of thousands, a currency or a percent sign.
  [[nodiscard]] std::optional<double> number(std::string_view cell) const;
  /// As `date_number`.
  [[nodiscard]] std::optional<double> date(std::string_view cell) const;
  /// Which reading was taken, if another was possible: "'1,476' was read as 1476".
  [[nodiscard]] const std::string& choice() const { return choice_; }

 private:
  void choose_decimal_mark(std::span<const std::string_view> cells);
  void settle_doubt(std::string_view example, const std::vector<double>& unmarked,
                    const std::vector<double>& doubtful);
  void choose_order_of_dates(std::span<const std::string_view> cells);

  char separator_;
  char decimal_mark_ = 0;  ///< 0 while no cell has shown it.
  std::optional<bool> is_day_first_;
  std::string choice_;
};

/// Whether it is a number in any notation.
[[nodiscard]] bool spells_number(std::string_view cell);

/// Whether a cell is one of the usual ways to write that nothing was observed.
[[nodiscard]] bool is_gap_cell(std::string_view cell);
/// The same, with those that could be states in a column of words. Among the many values of a
/// measure, so could "none" and "unknown".
[[nodiscard]] bool is_gap_among_numbers(std::string_view cell, bool is_measure);
[[nodiscard]] std::span<const std::string_view> gap_cells();

/// Whether it is a number, or has bins.
[[nodiscard]] bool is_measure(const Variable& variable);
/// Whether it is that, or all its states are numbers.
[[nodiscard]] bool holds_numbers(const Variable& variable);
/// Whether its edges are dates, as `date_number` gives them. The first state's name says so.
[[nodiscard]] bool has_bins_of_dates(const Variable& variable);

/// For a column that is held in memory: each of its distinct `texts` as a finding on the variable
/// spells it, with numbers and dates in plain notation, and gaps empty.
[[nodiscard]] std::vector<std::string> in_plain_notation(const Variable& variable,
                                                         std::vector<std::string> texts);

}  // namespace posteriori::detail
