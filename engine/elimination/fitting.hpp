#pragma once

#include <span>

#include "elimination/tree.hpp"
#include "plan/plan.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

struct TreeLimits {
  double store_entries = 0;
  double work = 0;        ///< Over all the slices.
  double whole_work = 0;  ///< For an order that fits as it stands; no less than `work`.
};

/// The work of running a tree for all its slices.
[[nodiscard]] double total_work(const Plan& plan, const Tree& tree);

/// The tree of least work that it finds within the limits, by improving `order`, slicing variables
/// and working messages out twice. Failing that, it returns one that is not sliced. The search is
/// counted, not timed, and takes a fraction of the work found, or a small one of the work allowed.
[[nodiscard]] Tree fit_tree(const Plan& plan, std::span<const Var> order, const TreeGoal& goal,
                            const TreeLimits& limits, const Context& context);

}  // namespace posteriori::detail
