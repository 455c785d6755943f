#pragma once

#include "posteriori/fit.hpp"
#include "tasks/learn/scores.hpp"
#include "tasks/learn/variables.hpp"

namespace posteriori::detail {

/// Gives a graph its tables and its regressions. The summary is that of fitting the tables.
[[nodiscard]] LearnAnswer fit_network(const TableVariables& table, const Parents& parents,
                                      double pseudo_count, const Context& context);

}  // namespace posteriori::detail
