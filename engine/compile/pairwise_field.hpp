#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "posteriori/data.hpp"

namespace posteriori::detail {

struct Lattice;

/// A field in which no factor has over two variables, as a list of edges that may share tables.
/// Every variable has as many states as the largest, and those that it lacks are ruled out.
struct PairwiseField {
  struct Edge {
    Var first;
    Var second;
    std::uint32_t table;
  };

  explicit PairwiseField(const Lattice& lattice);
  /// Nothing if a factor has more variables.
  [[nodiscard]] static std::optional<PairwiseField> of(const FactorGraph& graph);

  [[nodiscard]] std::size_t size() const { return unary->values.size() / states; }
  [[nodiscard]] std::span<const double> logs_of(std::uint32_t table) const {
    return std::span(tables).subspan(table * states * states, states * states);
  }
  [[nodiscard]] double weight_of(std::size_t edge) const {
    return weights.empty() ? 1 : weights[edge];
  }
  /// Without the graph's constant.
  [[nodiscard]] double log_weight(std::span<const State> assignment) const;

  std::size_t states = 1;
  std::shared_ptr<const Array> unary;  ///< Logarithms, the states changing fastest.
  std::vector<double> tables;          ///< Logarithms, the second's state changing fastest.
  std::vector<Edge> edges;
  std::vector<double> weights;  ///< By edge, what its logarithms are multiplied by. Empty if 1.

 private:
  PairwiseField() = default;
};

}  // namespace posteriori::detail
