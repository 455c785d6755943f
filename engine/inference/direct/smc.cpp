// Sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006) along the mini-bucket proposal's
// steps. Each block is a particle system of its own, so that errors come from how the blocks
// differ.

#include <algorithm>
#include <cmath>

#include "inference/direct/genealogy.hpp"
#include "inference/direct/proposal.hpp"
#include "kernels/resample.hpp"

namespace posteriori::detail {
namespace {

/// Resampling sooner adds noise, and later lets the weights collapse.
constexpr double min_effective_fraction = 0.7;

/// Leaves every draw with the mean weight.
Parents resample(Block& block, Random& random) {
  // The weights are rounded afresh, since the rounding that decided to resample would be biased.
  const RoundedWeights rounded =
      round_weights({block.log_weights.data(), block.columns.lanes()},
                    static_cast<std::uint32_t>(random.next()), block.weights.data());
  Parents parents(block.draws + 1);
  resample_systematically<std::uint8_t>({block.weights.data(), block.draws}, rounded.total,
                                        random.uniform(), std::span(parents));
  parents.pop_back();
  std::fill_n(block.log_weights.begin(), block.draws,
              rounded.log_unit + std::log(rounded.total / static_cast<double>(block.draws)));
  return parents;
}

class SmcSampler : public DiscreteDirectSampler {
 public:
  explicit SmcSampler(const Proposal& proposal)
      : DiscreteDirectSampler(proposal.graph()), proposal_(proposal) {
    traits_ = proposal.traits();
    traits_.method = "smc";
    traits_.advice = "try more `memory` or `time`, or `method=tempering`";
    traits_.resampled = true;
    for (std::size_t step = 0; step < proposal.steps(); ++step)
      traits_.work += proposal.split(step) ? 4 : 0.7;
  }

 private:
  void draw(Block& block, Random& random) const override {
    Genealogy genealogy(proposal_, block.columns);
    for (std::size_t step = 0; step < proposal_.steps(); ++step) {
      proposal_.take_step(step, block, random);
      genealogy.add(step);
      if (!proposal_.split(step)) continue;
      const RoundedWeights rounded =
          round_weights({block.log_weights.data(), block.columns.lanes()}, 0, block.weights.data());
      if (rounded.total == 0) return;
      const double total = rounded.total;
      const double effective = total * total / rounded.total_of_squares;
      if (effective >= min_effective_fraction * static_cast<double>(block.draws)) continue;
      genealogy.descend(resample(block, random), step);
    }
    block.families = genealogy.finish();
    proposal_.finish(block, random);
  }

  const Proposal& proposal_;
};

}  // namespace

std::unique_ptr<Solver> smc_sampler(DiscreteProblem& problem, const Context& context) {
  return std::make_unique<SmcSampler>(proposal_for(problem, context));
}

}  // namespace posteriori::detail
