#pragma once

#include <algorithm>

#include "posteriori/model.hpp"

namespace posteriori::detail {

/// Whether it has a table or a gate, and that holds only zeros and ones.
[[nodiscard]] inline bool has_only_zeros_and_ones(const Variable& variable) {
  const auto is_sure = [](const std::vector<double>& rows) {
    return std::ranges::all_of(rows, [](double p) { return p == 0 || p == 1; });
  };
  if (const auto& gate = variable.noisy_max)
    return is_sure(gate->leak) && std::ranges::all_of(gate->causes, is_sure);
  return !variable.table.empty() && is_sure(variable.table);
}

}  // namespace posteriori::detail
