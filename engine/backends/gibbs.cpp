#include "backends/backends.hpp"
#include "sampling/gibbs_sweep.hpp"

namespace posteriori::detail {
namespace {

GibbsSampler gibbs(const Plan& plan, const Context& context) {
  const Options& options = context.options();
  return {plan,
          {.method = "gibbs",
           .blocking = options.blocks == Blocks::none ? Blocking::none : Blocking::locked,
           .scan = options.scan,
           .memory = context.budget.memory}};
}

}  // namespace

Posterior gibbs_query(const Plan& plan, const Context& context) {
  return estimate(gibbs(plan, context), context);
}

Summary gibbs_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(gibbs(plan, context), context, outlet);
}

}  // namespace posteriori::detail
