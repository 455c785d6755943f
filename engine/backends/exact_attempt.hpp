#pragma once

#include <algorithm>
#include <optional>

#include "backends/exact.hpp"
#include "elimination/schedule.hpp"
#include "run/share.hpp"

// Exact inference has no partial answer, so `auto` begins it only if it is expected to take half
// the time, and gives it up while there is still time for a method that has one.

namespace posteriori::detail {

[[nodiscard]] inline double affordable_exact_work(const Context& context) {
  constexpr double seconds_without_a_limit = 60;
  const double seconds = context.budget.deadline_given ? std::max(0.0, context.seconds_left()) / 2
                                                       : seconds_without_a_limit;
  return exact_work_per_second * seconds;
}

/// `exact` is `try_exact_query` or `try_exact_map`.
template <typename Exact>
[[nodiscard]] auto attempt_in_time(const Exact& exact, const Plan& plan, const Context& context)
    -> decltype(exact(plan, context, 0)) {
  constexpr double greatest_share = 0.7;
  try {
    return exact(plan, with_share_of_time(context, greatest_share), affordable_exact_work(context));
  } catch (const LimitError&) {
    return std::nullopt;
  }
}

}  // namespace posteriori::detail
