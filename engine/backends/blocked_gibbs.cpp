#include "backends/backends.hpp"
#include "sampling/gibbs_sweep.hpp"

namespace posteriori::detail {
namespace {

GibbsSampler blocked_gibbs(const Plan& plan, const Context& context) {
  return {plan,
          {.method = "blocked-gibbs",
           .blocking = Blocking::large,
           .scan = context.options().scan,
           .memory = context.budget.memory}};
}

}  // namespace

Posterior blocked_gibbs_query(const Plan& plan, const Context& context) {
  return estimate(blocked_gibbs(plan, context), context);
}

Summary blocked_gibbs_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(blocked_gibbs(plan, context), context, outlet);
}

}  // namespace posteriori::detail
