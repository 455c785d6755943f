#pragma once

#include <optional>

#include "plan/plan.hpp"
#include "plan/result.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// Throws LimitError, before taking the memory, if the plan does not fit the budget even
/// at the price of as much work as the time allows, or of some ten seconds if none is given.
[[nodiscard]] Posterior exact_query(const Plan& plan, const Context& context);
[[nodiscard]] Mode exact_map(const Plan& plan, const Context& context);
/// Independent draws. Their raw weights all equal the probability of the evidence.
Summary exact_sample(const Plan& plan, const Context& context, const Outlet& outlet);

/// As above, but empty when the plan needs more than the budget's memory or more than `most_work`
/// table entries visited. Finding that out takes 6% of that work, and
/// up to 20% in a near miss.
[[nodiscard]] std::optional<Posterior> try_exact_query(const Plan& plan, const Context& context,
                                                       double most_work);
[[nodiscard]] std::optional<Mode> try_exact_map(const Plan& plan, const Context& context,
                                                double most_work);
/// The draws themselves do not count as work. If it is empty, `outlet` has received nothing.
[[nodiscard]] std::optional<Summary> try_exact_sample(const Plan& plan, const Context& context,
                                                      const Outlet& outlet, double most_work);

}  // namespace posteriori::detail
