#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "model/assembler.hpp"

namespace posteriori::detail {

/// A variable's table, for the formats that give it row by row and in any order.
class RowTable {
 public:
  /// Gives the variable its parents.
  RowTable(Assembler& assembler, std::size_t variable, std::vector<std::size_t> parents, Line line);

  [[nodiscard]] const Variable& variable() const { return assembler_->variables()[variable_]; }
  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  [[nodiscard]] bool has(std::size_t row) const { return lines_[row] != no_line; }

  /// Throws unless there is one entry for each state.
  void check_width(std::span<const double> entries, Line line) const;
  /// Throws if the row has been set before.
  void set(std::size_t row, std::span<const double> entries, Line line);
  /// `table` has been checked for size.
  void set_all(std::span<const double> table, Line line);
  void set_remaining(std::span<const double> entries, Line line);
  /// Hands the table to the assembler. Throws if a row is missing.
  void finish() &&;

 private:
  Assembler* assembler_;
  std::size_t variable_;
  Line line_;
  std::vector<double> entries_;
  std::vector<Line> lines_;
};

/// The number of the row that a list of the parents' states names.
[[nodiscard]] std::size_t labelled_row(const Assembler& assembler, const Variable& child,
                                       std::span<const std::string> states, Line line);
void check_label_length(const Assembler& assembler, const Variable& child, std::size_t length,
                        Line line);

/// An outcome that leaves its row all zeros.
inline constexpr State no_outcome = 0xFFFF;

/// The table, of `entries` entries, of a variable whose parents fix its state.
[[nodiscard]] std::vector<double> deterministic_table(Assembler& assembler, std::size_t variable,
                                                      std::size_t entries,
                                                      std::span<const State> outcomes, Line line);

/// Reorders a table in which the child changes slowest so that it changes fastest.
[[nodiscard]] std::vector<double> move_child_last(std::span<const double> table,
                                                  std::size_t states);

/// Reorders the rows of a table in which the first parent changes fastest so that the last does.
[[nodiscard]] std::vector<double> reverse_parent_order(std::span<const double> table,
                                                       std::span<const Variable> variables,
                                                       std::span<const std::size_t> parents);

/// Another tool's experience, which is passed over unless it fits the table. A number that is not
/// positive marks a table that the tool does not adapt.
void adopt_experience(Assembler& assembler, std::size_t variable, std::vector<double> cases,
                      Line line);

/// For a node that a file leaves without probabilities. It warns.
void set_uniform_table(Assembler& assembler, std::size_t variable, std::size_t entries, Line line);

/// GeNIe's noisy-MAX. `strengths` lists each parent's states, and `parameters` has a distribution
/// for each of those and then for the leak.
void set_genie_gate(Assembler& assembler, std::size_t variable,
                    std::span<const std::size_t> parents, std::span<const double> strengths,
                    std::span<const double> parameters, Line line);

}  // namespace posteriori::detail
