#pragma once

#include <vector>

#include "elimination/grouping.hpp"
#include "elimination/tree.hpp"
#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// How much of a schedule's work one core does in a second, on the cautious side.
inline constexpr double exact_work_per_second = 2e8;

/// How an exact answer would be reached and what it would cost, found before any table is built.
struct Schedule {
  /// If there are any, each has a tree on `Ancestry::part_for` it. Else one tree has the whole
  /// plan.
  std::vector<Group> groups{};
  /// Not to be run unless the schedule fits: a hopeless one has none.
  std::vector<Tree> trees{};
  double bytes = 0;  ///< The most held at once. It may be infinite.
  double work = 0;   ///< Table entries visited.

  [[nodiscard]] bool fits(const Budget& budget, double most_work) const {
    return !trees.empty() && bytes <= static_cast<double>(budget.memory) && work <= most_work;
  }
};

// The search for a schedule is kept in proportion to `most_work` and to the budget's memory.

/// Each tree's queries are its targets one by one, and then their joint table if that is wanted.
[[nodiscard]] Schedule schedule_marginals(const Plan& plan, const Context& context,
                                          double most_work);
/// One tree, which maximizes the targets and sums out the rest.
[[nodiscard]] Schedule schedule_mode(const Plan& plan, const Context& context, double most_work);
/// One group of no targets, since barren variables can be drawn forward afterwards.
[[nodiscard]] Schedule schedule_draws(const Plan& plan, const Context& context, double most_work);

}  // namespace posteriori::detail
