#pragma once

#include <span>
#include <string>
#include <vector>

#include "report/answers.hpp"

// The rows that describe numbers, in a terminal and in a report. A mean's sampling error is one
// number, since an interval would pass for a credible one.
namespace posteriori::detail {

[[nodiscard]] std::vector<Column> mean_columns(std::string first, Status status);
[[nodiscard]] std::vector<std::string> mean_cells(const std::string& name, const Estimate& mean,
                                                  Status status);

[[nodiscard]] std::vector<Column> number_columns(std::span<const Marginal> marginals,
                                                 Status status);
/// A number that no chain drew lacks the last two.
[[nodiscard]] std::vector<std::string> number_cells(const Marginal& marginal, Status status);

[[nodiscard]] TextRows score_rows(const PredictiveScores& scores);

}  // namespace posteriori::detail
