#pragma once

#include <string>
#include <vector>

#include "support/context.hpp"
#include "tasks/learn/columns.hpp"
#include "tasks/learn/sample.hpp"

namespace posteriori::detail {

/// A whole table as variables. They are numbered by their names, so that the order of the columns
/// has no say in the search.
struct TableVariables {
  /// Rows of weight 0 are dropped. If `needs_classes`, the target gets states. Throws InputError.
  TableVariables(std::vector<TextColumn> data, RowFacts facts, const LearnOptions& learning,
                 bool needs_classes, const Context& context);

  /// Throws InputError, which says why if the column was left out.
  [[nodiscard]] Var position_of(const std::string& name) const;
  [[nodiscard]] bool is_numeric(Var variable) const {
    return columns[variable].variable.is_numeric();
  }
  /// For the search, each rare state is taken for the commonest.
  [[nodiscard]] Sample sample(bool is_for_search) const;

  RowFacts rows;
  std::size_t rows_given = 0;
  std::vector<ColumnVariable> columns;
  std::vector<std::string> names;
  std::vector<Var> in_table_order;
  std::optional<Var> target;
  std::vector<ColumnUse> uses;  ///< Of every column.
  std::vector<Warning> warnings;

 private:
  void check_shape(std::span<const TextColumn> data, const LearnOptions& learning) const;
  void drop_weightless_rows(std::span<TextColumn> data);
  void number_by_name(std::vector<ColumnVariable> all);
};

}  // namespace posteriori::detail
