#include "backends/smc.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "backends/backends.hpp"

namespace posteriori::detail {
namespace {

constexpr double least_effective_fraction = 0.5;

/// For each lane, the lane that it is to be a copy of. The numbers never fall.
using Parents = std::vector<std::uint16_t>;

/// Systematic resampling, which leaves every draw with the mean weight.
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

void copy_from_parents(const Parents& parents, Slot slot, Columns& columns) {
  std::array<std::uint8_t, most_lanes> before;
  for (std::uint32_t byte = 0; byte < (slot.wide() ? 2U : 1U); ++byte) {
    std::uint8_t* column = columns[slot.column + byte];
    std::copy_n(column, parents.size(), before.begin());
    std::transform(parents.begin(), parents.end(), column,
                   [&](std::uint16_t parent) { return before[parent]; });
  }
}

/// One resampling, and the variables that it left behind because no later step reads them.
struct Generation {
  Parents parents;
  std::vector<Slot> left_behind{};
};

/// Brings up to date what was left behind, and returns each lane's first ancestor.
Parents trace_back(std::span<const Generation> generations, Columns& columns) {
  Parents ancestors;
  for (auto generation = generations.rbegin(); generation != generations.rend(); ++generation) {
    for (std::uint16_t& ancestor : ancestors) ancestor = generation->parents[ancestor];
    if (ancestors.empty()) ancestors = generation->parents;
    for (const Slot slot : generation->left_behind) copy_from_parents(ancestors, slot, columns);
  }
  return ancestors;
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
  std::vector<Generation> generations;
  std::vector<std::size_t> carried;  // The steps whose variables are up to date.
  for (std::size_t step = 0; step < proposal_.steps(); ++step) {
    proposal_.take_step(step, block, random);
    carried.push_back(step);
    if (!proposal_.split(step)) continue;
    const RoundedWeights rounded =
        round_weights({block.log_weights.data(), block.columns.lanes()}, 0, block.weights.data());
    if (rounded.total == 0) return;
    const double total = rounded.total;
    const double effective = total * total / rounded.total_of_squares;
    if (effective >= least_effective_fraction * static_cast<double>(block.draws)) continue;

    Generation generation{resample(block, random)};
    for (const std::size_t earlier : std::exchange(carried, {})) {
      const Slot slot = layout()[proposal_.variable(earlier)];
      if (proposal_.last_reader(earlier) <= step) {
        generation.left_behind.push_back(slot);
      } else {
        copy_from_parents(generation.parents, slot, block.columns);
        carried.push_back(earlier);
      }
    }
    generations.push_back(std::move(generation));
  }
  block.families = trace_back(generations, block.columns);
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
