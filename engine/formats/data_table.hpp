#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "posteriori/predict.hpp"

namespace posteriori::detail {

/// Rows of data on some of a model's variables, kept a column at a time.
struct DataTable {
  struct Column {
    std::uint32_t variable = 0;
    bool numeric = false;
    std::vector<State> states{};   ///< `unobserved` is a gap.
    std::vector<double> values{};  ///< For a numeric variable, in place of those. NaN is a gap.

    /// The number, or the position of the state, or NaN.
    double operator[](std::size_t row) const {
      return numeric                     ? values[row]
             : states[row] == unobserved ? NAN
                                         : static_cast<double>(states[row]);
    }

    template <class Archive>
    void serialize(Archive& archive) {
      archive(variable, numeric, states, values);
    }
  };

  DataTable() = default;
  /// With no rows.
  DataTable(const Model& model, std::span<const std::size_t> variables, std::string source = {});

  [[nodiscard]] std::size_t rows() const { return lines.size(); }
  [[nodiscard]] std::vector<std::size_t> variables() const;
  /// What a message calls the row that came from this line.
  [[nodiscard]] std::string place(std::uint64_t line) const;
  /// Equal for rows that say the same.
  [[nodiscard]] std::u16string key(std::size_t row) const;

  /// With so many copies of each row, weight included.
  [[nodiscard]] DataTable with_copies(std::span<const std::size_t> copies) const;

  void resize(std::size_t rows);
  /// Adds rows that give nothing.
  void append_gaps(std::size_t count, std::uint64_t line);
  /// Copies rows from a table with the same columns.
  void append(const DataTable& other, std::size_t first, std::size_t count);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(columns, lines, weights, file);
  }

  std::vector<Column> columns;
  std::vector<std::uint64_t> lines;  ///< Each row's line in `file` or, without one, its number.
  std::vector<double> weights;       ///< How many times each row counts.
  std::string file;
};

/// Throws InputError unless there are none, or a valid one for each row.
void check_weights(std::span<const double> weights, std::size_t rows);

/// Throws InputError unless there are columns, of one length, with valid cells for distinct
/// variables. With no weights, each row counts once.
[[nodiscard]] DataTable checked_table(const Model& model, std::span<const Observations> columns,
                                      std::span<const double> weights = {});

}  // namespace posteriori::detail
