#pragma once

#include "plan/plan.hpp"
#include "plan/result.hpp"
#include "run/context.hpp"

// The entry points that the registry lists. Each sets its summary's method, status, reason for
// stopping, samples, diagnostics and warnings. For `sample`, the budget holds the number of draws.

namespace posteriori::detail {

[[nodiscard]] Posterior auto_query(const Plan& plan, const Context& context);
[[nodiscard]] Mode auto_map(const Plan& plan, const Context& context);
Summary auto_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior forward_query(const Plan& plan, const Context& context);
Summary forward_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior rejection_query(const Plan& plan, const Context& context);
Summary rejection_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior likelihood_weighting_query(const Plan& plan, const Context& context);
Summary likelihood_weighting_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior uniform_query(const Plan& plan, const Context& context);
Summary uniform_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior importance_query(const Plan& plan, const Context& context);
Summary importance_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior smc_query(const Plan& plan, const Context& context);
Summary smc_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior rao_blackwell_query(const Plan& plan, const Context& context);
Summary rao_blackwell_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior gibbs_query(const Plan& plan, const Context& context);
Summary gibbs_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior loopy_bp_query(const Plan& plan, const Context& context);

[[nodiscard]] Posterior blocked_gibbs_query(const Plan& plan, const Context& context);
Summary blocked_gibbs_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior metropolis_hastings_query(const Plan& plan, const Context& context);
Summary metropolis_hastings_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior tempering_query(const Plan& plan, const Context& context);
Summary tempering_sample(const Plan& plan, const Context& context, const Outlet& outlet);

[[nodiscard]] Posterior icm_query(const Plan& plan, const Context& context);
[[nodiscard]] Mode icm_map(const Plan& plan, const Context& context);
[[nodiscard]] Mode annealing_map(const Plan& plan, const Context& context);

}  // namespace posteriori::detail
