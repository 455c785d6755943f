#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compile/pairwise_field.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

/// Swendsen and Wang's (1987) move. Neighbours that agree are bound together by chance, and each
/// cluster then draws one state for all its variables. Safe from several threads at once.
class ClusterMove {
 public:
  struct Memory {
    std::vector<Var> parents{};
    std::vector<Var> ranks{};
    std::vector<double> logs{};
  };

  /// Nothing unless each table is a reward for agreeing, beside terms of one variable alone.
  [[nodiscard]] static std::optional<ClusterMove> of(const PairwiseField& field);
  [[nodiscard]] static std::optional<ClusterMove> of(const FactorGraph& graph);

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

  std::size_t states_ = 0;
  std::vector<double> unary_;
  std::vector<Edge> edges_;
};

/// Throws the MethodError for a field that has no such move.
[[noreturn]] void refuse_cluster_moves();

}  // namespace posteriori::detail
