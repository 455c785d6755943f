#pragma once

#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "formats/data_table.hpp"

namespace posteriori::detail {

/// A table with a column for each variable, in order. It has no `weights` if each is 1, since such
/// rows are counted faster. A number has one state beside its values, so that tables pass over it.
struct Sample : DataTable {
  std::vector<std::uint32_t> states{};  ///< How many each variable has.
  double unit = 1;                      ///< How many cases a weight of 1 stands for.

  [[nodiscard]] double weight(std::size_t row) const {
    return unit * (weights.empty() ? 1 : weights[row]);
  }
  [[nodiscard]] std::size_t combinations(std::span<const Var> variables) const {
    std::size_t product = 1;
    for (const Var variable : variables) product *= states[variable];
    return product;
  }

  [[nodiscard]] Sample repeated(std::span<const std::size_t> copies) const {
    return {with_copies(copies), states, unit};
  }
};

}  // namespace posteriori::detail
