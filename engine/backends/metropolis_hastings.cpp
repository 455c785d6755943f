#include "backends/backends.hpp"
#include "sampling/metropolis.hpp"

namespace posteriori::detail {

Posterior metropolis_hastings_query(const Plan& plan, const Context& context) {
  return estimate(MetropolisSampler(plan, context.options().scan), context);
}

Summary metropolis_hastings_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(MetropolisSampler(plan, context.options().scan), context, outlet);
}

}  // namespace posteriori::detail
