#include "sampling/tempering.hpp"

#include "backends/backends.hpp"

namespace posteriori::detail {

Posterior tempering_query(const Plan& plan, const Context& context) {
  return estimate(TemperingSampler(plan, context), context);
}

Summary tempering_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(TemperingSampler(plan, context), context, outlet);
}

}  // namespace posteriori::detail
