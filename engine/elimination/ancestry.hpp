#pragma once

#include <span>
#include <vector>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// A plan cut down to some of its variables.
struct SubPlan {
  Plan plan{};
  std::vector<Var> source{};  ///< For each variable, its number in the whole plan; increasing.
};

/// Cuts from a plan the barren variables that given targets do not need. What is left has the same
/// total weight and the same marginals, and is often far narrower.
class Ancestry {
 public:
  /// The plan must outlive it.
  explicit Ancestry(const Plan& plan);

  [[nodiscard]] bool barren(Var variable) const { return barren_[variable]; }
  /// The table of a barren variable.
  [[nodiscard]] const Potential& conditional(Var variable) const {
    return *conditionals_[variable];
  }

  /// Marks `targets` and their ancestors, and the variables that are not barren.
  [[nodiscard]] std::vector<bool> needed_for(std::span<const Var> targets) const;
  /// The part that `targets` need, with them as its targets.
  [[nodiscard]] SubPlan part_for(std::span<const Var> targets) const;
  /// The same without the numbers in its tables, which is enough to find its cost.
  [[nodiscard]] SubPlan outline_for(std::span<const Var> targets) const;

 private:
  [[nodiscard]] SubPlan cut(std::span<const Var> targets, bool with_numbers) const;

  const Plan& plan_;
  std::vector<bool> barren_;
  std::vector<const Potential*> conditionals_;
};

}  // namespace posteriori::detail
