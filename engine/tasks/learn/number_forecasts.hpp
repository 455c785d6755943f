#pragma once

#include "formats/data_table.hpp"
#include "support/executor.hpp"
#include "tasks/learn/metrics.hpp"

namespace posteriori::detail {

struct NumberForecasts {
  std::vector<NumberForecast> rows{};
  std::size_t unanswered = 0;  ///< Such a row gets the prior.
  Summary summary{};
};

/// Predicts a number from the other columns, in rows that all give it. The limits are for each row.
[[nodiscard]] NumberForecasts forecast_number(const Model& model, const DataTable& rows,
                                              std::size_t target, Options options,
                                              Executor& executor);

}  // namespace posteriori::detail
