#pragma once

#include <map>

#include "compile/continuous_problem.hpp"
#include "kernels/log_sum.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// The log weights, target over proposal, at the points that a search for modes reaches. They show
/// what the draws of a proposal would never find.
struct Probe {
  double anywhere = log_zero;  ///< The largest.
  /// The largest at a likely point. It is raised in a light mode, which gets that many fewer draws.
  double at_likely_points = log_zero;
  std::optional<Warning> warning{};  ///< Set if the search was not made in full.
};

/// A variable that has no proposal is drawn from its own distribution. It finds nothing if the
/// search cannot start.
[[nodiscard]] Probe probe_weights(const ContinuousProblem& problem,
                                  const std::map<std::size_t, Formula>& proposals,
                                  const Context& context);

}  // namespace posteriori::detail
