#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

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

}  // namespace posteriori::detail
