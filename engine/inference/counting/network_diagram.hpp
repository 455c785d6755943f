#pragma once

#include <array>
#include <vector>

#include "compile/factor_graph.hpp"
#include "inference/counting/bdd.hpp"

namespace posteriori::detail {

/// A directed graph as Boolean functions of independent coins, as fault trees are solved (Rauzy,
/// 1993). A row that is not deterministic tosses coins of its own, as in Holtzen, Van den Broeck
/// and Millstein (2020). The coins are ordered as a depth-first walk from the findings meets them.
class NetworkDiagram {
 public:
  /// Which parent the walk follows first.
  enum class Walk : std::uint8_t { largest, first, smallest, last };

  /// The graph must outlive it.
  NetworkDiagram(const FactorGraph& graph, Walk walk, std::function<void(const Bdd&)> check);

  [[nodiscard]] std::size_t tables_left() const { return pending_.size(); }
  /// Throws LimitError if there are too many coins.
  void add_next_table();

  Bdd bdd;
  /// By level, the probability of each side.
  std::vector<std::array<double, 2>> coins;
  /// By variable and state. Empty for one that neither a finding nor a target needs.
  std::vector<std::vector<Bdd::Id>> states;
  Bdd::Id findings = Bdd::always;

 private:
  [[nodiscard]] std::vector<std::size_t> order_of(Walk walk,
                                                  std::span<const LogFactor* const> tables) const;
  std::vector<Bdd::Id> toss(std::span<const double> weights);
  std::vector<Bdd::Id> select(std::span<const Var> parents, std::span<const double> weights);

  const FactorGraph& graph_;
  std::vector<const LogFactor*> pending_;  ///< The next is last.
};

}  // namespace posteriori::detail
