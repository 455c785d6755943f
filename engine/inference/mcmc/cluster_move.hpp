#pragma once

#include <span>
#include <vector>

#include "compile/pairwise_field.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

/// Swendsen and Wang's (1987) move. Neighbours that agree are bound together by chance, and each
/// cluster then draws one state for all its variables. That suits a table which rewards agreeing,
/// beside terms of one variable alone. Any other factor holds its variables, and their clusters,
/// as they are, so Gibbs sweeps must come between the moves. Safe from several threads at once.
class ClusterMove {
 public:
  struct Memory {
    std::vector<Var> parents{};
    std::vector<Var> ranks{};
    std::vector<double> logs{};
  };

  explicit ClusterMove(const PairwiseField& field);
  explicit ClusterMove(const FactorGraph& graph);

  /// Whether no variable is held.
  [[nodiscard]] bool is_whole() const { return held_.empty(); }
  /// The assignment must be possible.
  void move(std::span<State> assignment, Memory& memory, ScalarRandom& random) const;
  /// About the nanoseconds of a move.
  [[nodiscard]] double work() const {
    return 12 * static_cast<double>(edges_.size()) + 4 * static_cast<double>(unary_.size());
  }

 private:
  struct Edge {
    Var first;
    Var second;
    double chance;  ///< Of a bond, where they agree.
  };

  void add_edges(const PairwiseField& field);

  std::size_t states_ = 0;
  std::vector<double> unary_;
  std::vector<Edge> edges_;
  std::vector<Var> held_;
};

}  // namespace posteriori::detail
