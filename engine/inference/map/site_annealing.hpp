#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "kernels/random.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Simulated annealing of one variable at a time. It keeps each state's score up to date, so a
/// variable that stays costs almost nothing, and it makes thousands of sweeps where moving blocks
/// makes a few. A zero is only a heavy penalty, which it can cross. Threads can share it.
class SiteAnnealing {
 public:
  struct Outcome {
    std::vector<State> best;  ///< It may still be impossible.
    double work;
  };

  /// The graph must outlive it.
  explicit SiteAnnealing(const FactorGraph& graph);

  /// One cooling from a random state. It ends early if `stage` must stop.
  [[nodiscard]] Outcome cool(std::uint64_t sweeps, ScalarRandom random, const Context& stage) const;

 private:
  /// A variable's place in a factor.
  struct Axis {
    Var variable;
    std::uint32_t factor;
    std::uint32_t stride;
  };
  class Walk;

  const FactorGraph& graph_;
  std::vector<double> logs_;                ///< Every table, with the penalties.
  std::vector<std::size_t> first_entries_;  ///< By factor.
  std::vector<Axis> by_factor_;
  std::vector<std::size_t> first_axes_{0};  ///< By factor.
  std::vector<std::vector<Axis>> by_variable_;
  std::vector<std::size_t> first_scores_{0};  ///< By variable.
  double hottest_ = 1;
  double coldest_ = 1;
};

}  // namespace posteriori::detail
