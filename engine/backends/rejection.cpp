#include "backends/backends.hpp"
#include "sampling/agreement.hpp"

namespace posteriori::detail {
namespace {

AgreementSampler rejection_sampler(const Plan& plan) {
  return {plan, Disagreeing::abandon, "rejection"};
}

}  // namespace

Posterior rejection_query(const Plan& plan, const Context& context) {
  return estimate(rejection_sampler(plan), context);
}

Summary rejection_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(rejection_sampler(plan), context, outlet);
}

}  // namespace posteriori::detail
