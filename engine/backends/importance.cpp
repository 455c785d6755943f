#include "backends/importance.hpp"

#include <cmath>

#include "backends/backends.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

/// A normalised target is a network with no evidence. The proposal is then the network itself and
/// every weight is 1, so the sum of the weights is the number of draws.
void require_normalized(const Plan& plan) {
  if (plan.directed && findings_of(plan).empty() && std::abs(plan.log_constant) < 1e-9) return;
  throw MethodError(
      "--unnormalized needs a target that is known to sum to 1, but with evidence or in a Markov "
      "random field its sum is unknown; leave the option out to divide by the sum of the weights");
}

}  // namespace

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
  if (context.options().unnormalized) require_normalized(plan);
  const Proposal proposal(plan, context);
  return estimate(ImportanceSampler(proposal), context);
}

Summary importance_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  if (context.options().unnormalized) require_normalized(plan);
  const Proposal proposal(plan, context);
  return stream(ImportanceSampler(proposal), context, outlet);
}

}  // namespace posteriori::detail
