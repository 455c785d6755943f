#pragma once

#include <span>
#include <vector>

#include "tasks/learn/contents.hpp"

namespace posteriori::detail {

/// A column as a variable. One that is left out has neither cells nor values.
struct ColumnVariable {
  Variable variable;
  std::vector<State> cells{};
  std::vector<double> values{};  ///< Of a measure, binned or not. NaN is a gap.
  /// Those with a case or two among hundreds. They are often slips, and show no dependence.
  std::vector<State> rare_states{};
  /// In nats for each case, what bins that follow the target would add to its score.
  double gain_if_supervised = 0;
  std::string use{};
  std::vector<Warning> warnings{};

  [[nodiscard]] bool is_used() const { return !cells.empty() || !values.empty(); }
  [[nodiscard]] std::vector<double> cases_by_state(const RowFacts& rows) const;
};

struct ColumnRules {
  Numbers numbers = Numbers::bins;
  std::optional<std::size_t> bins{};
  std::span<const double> edges{};
  bool is_target = false;
  std::span<const State> classes{};  ///< The target's cells, for any other column.
};

/// Finds the states, or the bins. Throws InputError if the rules' edges do not fit.
[[nodiscard]] ColumnVariable as_variable(TextColumn column, const ColumnRules& rules,
                                         const RowFacts& rows);

}  // namespace posteriori::detail
