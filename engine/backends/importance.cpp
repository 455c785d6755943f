#include "backends/importance.hpp"

#include "backends/backends.hpp"

namespace posteriori::detail {

ImportanceSampler::ImportanceSampler(const Proposal& proposal)
    : DirectSampler(proposal.plan()), proposal_(proposal) {
  traits_ = proposal.traits();
  traits_.method = "importance";
  traits_.advice = "try more --memory or --time, or --method smc or tempering";
}

void ImportanceSampler::draw(Block& block, Random& random) const {
  for (std::size_t step = 0; step < proposal_.steps(); ++step) {
    proposal_.take_step(step, block, random);
  }
  proposal_.finish(block, random);
}

Posterior importance_query(const Plan& plan, const Context& context) {
  const Proposal proposal(plan, context);
  return estimate(ImportanceSampler(proposal), context);
}

Summary importance_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  const Proposal proposal(plan, context);
  return stream(ImportanceSampler(proposal), context, outlet);
}

}  // namespace posteriori::detail
