#include "backends/backends.hpp"
#include "sampling/agreement.hpp"

namespace posteriori::detail {
namespace {

AgreementSampler forward_sampler(const Plan& plan) {
  return {plan, Disagreeing::finish, "forward"};
}

}  // namespace

Posterior forward_query(const Plan& plan, const Context& context) {
  return estimate(forward_sampler(plan), context);
}

Summary forward_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(forward_sampler(plan), context, outlet);
}

}  // namespace posteriori::detail
