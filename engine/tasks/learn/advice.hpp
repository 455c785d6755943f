#pragma once

#include "tasks/learn/scores.hpp"
#include "tasks/learn/variables.hpp"

namespace posteriori::detail {

/// Warns of columns that are not what they were taken for, and says where other options would do
/// better.
void add_advice(const TableVariables& table, const Parents& parents, LearnAnswer& answer);

}  // namespace posteriori::detail
