#pragma once

#include <algorithm>
#include <iterator>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"

namespace posteriori::detail {

/// Rows of states, a column at a time.
struct Sample {
  std::vector<std::uint32_t> states{};
  std::vector<std::vector<State>> columns{};
  std::vector<double> weights{};  ///< Empty if each is 1.
  double unit = 1;                ///< How many cases a weight of 1 stands for.

  [[nodiscard]] std::size_t rows() const { return columns.front().size(); }
  [[nodiscard]] double weight(std::size_t row) const {
    return unit * (weights.empty() ? 1 : weights[row]);
  }
  [[nodiscard]] std::size_t combinations(std::span<const Var> variables) const {
    std::size_t product = 1;
    for (const Var variable : variables) product *= states[variable];
    return product;
  }

  /// With so many copies of each row, weight included.
  [[nodiscard]] Sample repeated(std::span<const std::size_t> copies) const {
    const auto repeat = [&]<class Cell>(const std::vector<Cell>& cells) {
      std::vector<Cell> all;
      for (std::size_t row = 0; row < cells.size(); ++row)
        all.insert(all.end(), copies[row], cells[row]);
      return all;
    };
    Sample made{states, {}, repeat(weights), unit};
    std::ranges::transform(columns, std::back_inserter(made.columns), repeat);
    return made;
  }
};

}  // namespace posteriori::detail
