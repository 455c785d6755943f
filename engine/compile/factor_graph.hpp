#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/log_sum.hpp"
#include "posteriori/model.hpp"

namespace posteriori::detail {

/// A variable's position in a FactorGraph.
using Var = std::uint32_t;

/// A table over some of a graph's variables, the last one changing fastest. Entries are logarithms,
/// so that no product of them can overflow or underflow.
struct LogFactor {
  std::vector<Var> scope{};  ///< Distinct variables, or none for a constant.
  std::vector<double> logs{};
  /// Whether each row is a distribution of the scope's last variable, the child, given the others.
  /// A child comes after its parents in the graph, and has one such factor at most.
  bool conditional = false;
};

/// What every discrete method works on: a product of factors over the unknowns, with no names in
/// it.
struct FactorGraph {
  std::vector<std::uint32_t> states{};  ///< How many states each variable has; 1 occurs.
  std::vector<LogFactor> factors{};
  double log_constant = 0;  ///< One more term of the product.
  /// Whether every variable has a conditional factor. The other factors are then the probabilities
  /// of the findings, and at most 1.
  bool directed = false;
  std::vector<Var> targets{};  ///< Distinct, in the order asked.
  bool joint = false;          ///< Whether the targets' joint table is wanted too.

  [[nodiscard]] std::size_t size() const { return states.size(); }
  /// The number of joint states of `scope`, as a double because it may be astronomical.
  [[nodiscard]] double combinations(std::span<const Var> scope) const;
  /// Where a full assignment falls in a table over `scope`.
  [[nodiscard]] std::size_t offset(std::span<const Var> scope,
                                   std::span<const State> assignment) const;
  /// The logarithm of the whole product at a full assignment.
  [[nodiscard]] double log_weight(std::span<const State> assignment) const;
};

/// For each variable, the positions of the factors that mention it.
using Incidence = std::vector<std::vector<std::uint32_t>>;
[[nodiscard]] Incidence incidence(const FactorGraph& graph);

/// Marks the variables that no finding lies below. They can be drawn forward, in graph order, once
/// the others are known, and summing them out changes nothing.
[[nodiscard]] std::vector<bool> barren_variables(const FactorGraph& graph);

/// Steps `digits` to the next joint state of `scope`, the last variable fastest. After the last
/// state it returns false, with the digits back at zero.
bool advance(const FactorGraph& graph, std::span<const Var> scope, std::span<State> digits);

/// Throws the EvidenceError for evidence that is proven impossible.
[[noreturn]] void throw_impossible();

[[nodiscard]] std::vector<const LogFactor*> factors_of(const FactorGraph& graph);

/// The conditional factors, in the order of their children; and the others.
[[nodiscard]] std::vector<const LogFactor*> conditionals_of(const FactorGraph& graph);
[[nodiscard]] std::vector<const LogFactor*> findings_of(const FactorGraph& graph);

/// All but the conditionals of the variables that are marked `barren`.
[[nodiscard]] std::vector<const LogFactor*> factors_without(const FactorGraph& graph,
                                                            const std::vector<bool>& barren);

}  // namespace posteriori::detail
