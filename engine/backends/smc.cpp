#include "backends/smc.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "backends/backends.hpp"
#include "sampling/lineage.hpp"

namespace posteriori::detail {
namespace {

constexpr double least_effective_fraction = 0.7;

/// Systematic resampling, which leaves every draw with the mean weight. Copies lie side by side.
Parents resample(Block& block, Random& random) {
  // The weights are rounded afresh, since the rounding that decided to resample would be biased.
  const RoundedWeights rounded =
      round_weights({block.log_weights.data(), block.columns.lanes()},
                    static_cast<std::uint32_t>(random.next()), block.weights.data());
  const double spacing = rounded.total / static_cast<double>(block.draws);
  const double scale = 1 / spacing;
  const double phase = random.uniform();
  // Each lane marks where its copies begin. One that has none is overwritten by the next.
  Parents parents(block.draws + 1);
  std::uint32_t passed = 0;
  for (std::size_t lane = 0; passed < rounded.total; passed += block.weights[lane++]) {
    parents[static_cast<std::size_t>(passed * scale + phase)] = static_cast<std::uint16_t>(lane);
  }
  parents.pop_back();
  std::partial_sum(parents.begin(), parents.end(), parents.begin(),
                   [](std::uint16_t a, std::uint16_t b) { return std::max(a, b); });
  std::fill_n(block.log_weights.begin(), block.draws, rounded.log_unit + std::log(spacing));
  return parents;
}

}  // namespace

SmcSampler::SmcSampler(const Proposal& proposal)
    : DirectSampler(proposal.plan()), proposal_(proposal) {
  traits_ = proposal.traits();
  traits_.method = "smc";
  traits_.advice = "try more --memory or --time, or --method tempering";
  traits_.resampled = true;
  for (std::size_t step = 0; step < proposal.steps(); ++step) {
    traits_.work += proposal.split(step) ? 4 : 0.7;
  }
}

void SmcSampler::draw(Block& block, Random& random) const {
  Lineage lineage(proposal_, block.columns);
  for (std::size_t step = 0; step < proposal_.steps(); ++step) {
    proposal_.take_step(step, block, random);
    lineage.add(step);
    if (!proposal_.split(step)) continue;
    const RoundedWeights rounded =
        round_weights({block.log_weights.data(), block.columns.lanes()}, 0, block.weights.data());
    if (rounded.total == 0) return;
    const double total = rounded.total;
    const double effective = total * total / rounded.total_of_squares;
    if (effective >= least_effective_fraction * static_cast<double>(block.draws)) continue;
    lineage.descend(resample(block, random), step);
  }
  block.families = lineage.finish();
  proposal_.finish(block, random);
}

Posterior smc_query(const Plan& plan, const Context& context) {
  const Proposal proposal(plan, context);
  return estimate(SmcSampler(proposal), context);
}

Summary smc_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  const Proposal proposal(plan, context);
  return stream(SmcSampler(proposal), context, outlet);
}

}  // namespace posteriori::detail
