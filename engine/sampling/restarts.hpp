#pragma once

#include <cstdint>
#include <vector>

#include "plan/plan.hpp"
#include "posteriori/answer.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// The best local mode of many climbs.
struct Summit {
  std::vector<State> assignment{};  ///< Of all the plan's variables.
  double log_weight = log_zero;
  std::uint64_t restarts = 0;
  Stopped stopped = Stopped::done;
};

/// Climbs from random starts until the budget's samples or time are used up. Given neither, it ends
/// after a modest count of restarts or of work, so that a seed repeats. Throws EvidenceError if it
/// finds no start.
[[nodiscard]] Summit climb_with_restarts(const Plan& plan, const Context& context);

}  // namespace posteriori::detail
