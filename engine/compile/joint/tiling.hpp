#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// Finds the plates in a graph of terms. It cuts the graph at the values that several others share,
/// and gathers the pieces that do the same operations, whatever statements they came from.
struct Tiling {
  /// One operation of a plate's body. An operand is the position of an earlier step.
  struct Step {
    Op op;  ///< A `constant` reads the row's next constant, and an `input` its next shared value.
    bool moves = false;  ///< For an input: whether it depends on what is differentiated by.
    std::array<std::uint32_t, 3> operands{};
    std::uint32_t table = 0;

    auto operator<=>(const Step&) const = default;  // NOLINT(modernize-use-nullptr): it has no 0.
  };
  struct Plate {
    std::vector<Step> steps;
    std::vector<TermGraph::Id> models;  ///< For each step, its node in the first row.
    /// Whether its rows are terms of the sum. Otherwise they are values that later plates read.
    bool is_summed = false;
    std::uint32_t level = 0;  ///< Plates read only those of lower levels.

    std::vector<TermGraph::Id> roots{};  ///< For each row, the node that it computes.
    std::vector<double> weights{};       ///< For each row of the sum.
    std::vector<double> constants{};     ///< Row after row.
    std::vector<TermGraph::Id> inputs{};
  };

  /// `moving` are the inputs that the sum is to be differentiated by.
  Tiling(std::span<const Term> summands, std::span<const Term> results,
         std::span<const Term> moving);

  std::vector<Plate> plates;  ///< In an order in which they can be computed.
  double constant = 0;        ///< Of the sum.
};

}  // namespace posteriori::detail
