#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/csv/reader.hpp"
#include "posteriori/model.hpp"
#include "support/names.hpp"

// What a table's columns and cells mean to a model.
namespace posteriori::detail {

/// The variable that each column names. Throws InputError if none does, or two name the same one.
[[nodiscard]] std::vector<std::optional<std::size_t>> column_variables(const Model& model,
                                                                       const HeaderMatcher& matcher,
                                                                       const CsvReader& reader);

/// A warning for each of the other columns that nearly names a variable that has none.
[[nodiscard]] std::vector<Warning> near_misses(const Model& model, const CsvReader& reader,
                                               std::span<const std::optional<std::size_t>> named);

/// Reads one column's cells as states or as numbers. Threads may share it.
class VariableColumn {
 public:
  /// The reader and the variable must outlive it.
  VariableColumn(const CsvReader& reader, std::size_t column, const Variable& variable);

  /// `unobserved` for a gap. Throws InputError if the cell names no state.
  [[nodiscard]] State read(const CsvCells& row, std::uint64_t line) const;
  /// For a numeric variable. NaN for a gap. Throws InputError if the cell is no finite number.
  [[nodiscard]] double read_number(const CsvCells& row, std::uint64_t line) const;

 private:
  struct Spelling {
    std::string text{};
    std::optional<State> state{};  ///< Empty in a free slot.
  };

  [[nodiscard]] std::size_t slot_of(std::string_view cell) const;
  /// The number in a cell or, for bins of dates, that of its date.
  [[nodiscard]] std::optional<double> number_in(std::string_view cell) const;
  [[nodiscard]] std::optional<State> interpret(std::string_view cell) const;

  const CsvReader* reader_;
  std::size_t column_;
  const Variable* variable_;
  NameIndex states_;
  bool holds_numbers_;
  std::vector<Spelling> spellings_;  ///< A hash table of the likely cells, open addressed.
};

}  // namespace posteriori::detail
