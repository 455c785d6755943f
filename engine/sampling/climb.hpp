#pragma once

#include <span>
#include <vector>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// Iterated conditional modes: moves one variable at a time to its best state given the others.
/// Threads can share it.
class HillClimber {
 public:
  /// The plan must outlive it.
  explicit HillClimber(const Plan& plan) : plan_(plan), touching_(incidence(plan)) {}

  /// Takes an assignment of positive weight uphill, until no change of one variable improves it.
  /// Returns the number of table entries looked at.
  double climb(std::span<State> assignment) const;

 private:
  bool improve(Var variable, std::span<State> assignment, std::vector<double>& logs) const;

  const Plan& plan_;
  Incidence touching_;
};

}  // namespace posteriori::detail
