#pragma once

#include <algorithm>

#include "run/context.hpp"

namespace posteriori::detail {

/// A context for one stage of a run, which may take this share of the time that is left.
[[nodiscard]] inline Context with_share_of_time(Context context, double share) {
  const double left = std::max(0.0, context.seconds_left());
  if (context.budget.deadline) *context.budget.deadline -= (1 - share) * left;
  return context;
}

}  // namespace posteriori::detail
