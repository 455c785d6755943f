#pragma once

#include <map>
#include <string>

#include "formats/csv/table.hpp"

namespace posteriori::detail {

/// A table whose rows are steps in time. It may have the columns "series" and "step".
class SeriesTable : public CsvTable {
 public:
  /// Whether a series begins at step 0, or at whatever step its first row names.
  enum class Start : std::uint8_t { at_zero, at_first_row };

  SeriesTable(const Model& model, const std::filesystem::path& file, const CsvOptions& csv,
              Start start);

  /// Reads the next row into `data`, and places it. Returns false at the end. Throws InputError if
  /// its step is not a later one of its series.
  bool read_step(CsvCells& cells);
  /// Throws InputError about the last row.
  [[noreturn]] void fail(std::string_view message) const;

  // Of the last row.
  std::size_t series = 0;   ///< They are numbered from 0, as they first appear.
  std::size_t skipped = 0;  ///< How many steps of its series have passed without a row before it.

 private:
  [[nodiscard]] std::optional<std::size_t> column_named(std::string_view name) const;

  Start start_;
  std::optional<std::size_t> series_column_;
  std::optional<std::size_t> step_column_;
  std::map<std::string, std::size_t, std::less<>> numbers_;
  std::vector<double> next_steps_;  ///< By series.
  bool has_doubted_step_ = false;
};

}  // namespace posteriori::detail
