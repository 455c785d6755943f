// Importance sampling from a weighted mini-bucket proposal (Liu, Fisher and Ihler, 2015).

#include <cmath>

#include "inference/direct/proposal.hpp"

namespace posteriori::detail {
namespace {

class ImportanceSampler : public DiscreteDirectSampler {
 public:
  explicit ImportanceSampler(const Proposal& proposal)
      : DiscreteDirectSampler(proposal.graph()), proposal_(proposal) {
    traits_ = proposal.traits();
    traits_.method = "importance";
    traits_.advice = "try more `memory` or `time`, or `method=smc` or `method=tempering`";
  }

 private:
  void draw(Block& block, Random& random) const override { proposal_.draw(block, random); }

  const Proposal& proposal_;
};

}  // namespace

std::unique_ptr<Solver> importance_sampler(DiscreteProblem& problem, const Context& context) {
  // Without evidence the proposal is the network itself, and every weight is 1.
  if (context.options().unnormalized &&
      (!DrawSchema::of(problem.graph).normalized || std::abs(problem.graph.log_constant) >= 1e-9)) {
    throw MethodError(
        "`unnormalized` needs a target that is known to sum to 1, but with evidence or in a Markov "
        "random field its sum is unknown; leave the option out to divide by the sum of the "
        "weights");
  }
  return std::make_unique<ImportanceSampler>(proposal_for(problem, context));
}

}  // namespace posteriori::detail
