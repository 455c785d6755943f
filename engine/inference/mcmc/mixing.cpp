// Convergence by the variance between chains (Gelman and Rubin, 1992), with many short chains as in
// Margossian et al. (2024).

#include "inference/mcmc/mixing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/estimate/interval.hpp"

namespace posteriori::detail {

Mixing MixingMonitor::read() {
  moments_ = ensemble_.moments();
  const std::size_t cells = ensemble_.first_cell(ensemble_.sampler().layout().size());
  kept_.push_back({moments_.length, std::max(moments_.largest_share(cells),
                                             ensemble_.numbers().largest_share(moments_.length))});
  return kept_.back();
}

void MixingMonitor::restart() {
  discarded_ = longest();
  kept_.clear();
  ensemble_.clear_counts();
}

Mixing MixingMonitor::longest() const {
  return !kept_.empty() && kept_.back().length >= discarded_.length ? kept_.back() : discarded_;
}

double MixingMonitor::effective_draws() const {
  const double draws = static_cast<double>(moments_.chains) * static_cast<double>(moments_.length);
  return std::max(static_cast<double>(moments_.chains),
                  draws / std::max(1.0, longest().autocorrelation_time()));
}

/// Chains share the bias of their starts, so their spread does not show it. It fades with the
/// burn-in, and is at most about the share of a chain's length that remembers the start.
double MixingMonitor::remembered() const {
  const auto burn_in = static_cast<double>(ensemble_.sweeps() - moments_.length);
  return std::exp(-burn_in / std::max(longest().autocorrelation_time() / 2, 1e-3));
}

SampleSize MixingMonitor::sample_size(std::size_t cells) const {
  return {critical_value(static_cast<double>(moments_.chains) - 1), effective_draws(), cells};
}

std::vector<NumberEstimate> MixingMonitor::numbers() const {
  return ensemble_.numbers().read(moments_.length, sample_size(1), remembered());
}

void MixingMonitor::add_estimates(std::size_t first_cell, std::size_t count, const SampleSize& size,
                                  std::vector<Estimate>& estimates) const {
  const double of_the_start = remembered();
  for (std::size_t cell = first_cell; cell < first_cell + count; ++cell) {
    const double bias = of_the_start * moments_.share(cell) / 2;
    const double variance = moments_.spread(cell) / static_cast<double>(moments_.chains);
    estimates.push_back(proportion(moments_.mean(cell), variance + bias * bias, size));
  }
}

std::vector<Estimate> MixingMonitor::estimates() const {
  const DrawSchema& schema = ensemble_.sampler().schema();
  const SampleSize size = sample_size(schema.cells());
  std::vector<Estimate> estimates;
  estimates.reserve(schema.cells());
  for (const Var target : schema.targets)
    add_estimates(ensemble_.first_cell(target), schema.layout[target].states, size, estimates);
  add_estimates(ensemble_.first_cell(schema.layout.size()), schema.joint_cells(), size, estimates);
  return estimates;
}

std::vector<Estimate> MixingMonitor::all_states() const {
  const std::size_t cells = ensemble_.first_cell(ensemble_.sampler().layout().size());
  std::vector<Estimate> estimates;
  add_estimates(0, cells, sample_size(cells), estimates);
  return estimates;
}

/// Chains that stay in modes that look much alike disagree only a little, but time does not help.
bool MixingMonitor::autocorrelation_keeps_growing() const {
  constexpr double harmless_share = 0.005;
  constexpr std::size_t min_chains = 32;
  const Mixing now = kept_.back();
  if (moments_.chains < min_chains || now.share < harmless_share) return false;
  const auto earlier = std::find_if(kept_.rbegin(), kept_.rend(), [&](const Mixing& then) {
    return 8 * then.length <= now.length;
  });
  return earlier != kept_.rend() && now.share > 0.6 * earlier->share;
}

/// Chains that never moved a variable prove nothing if zeros kept them from it.
std::size_t MixingMonitor::count_locked() const {
  const MarkovSampler& sampler = ensemble_.sampler();
  std::vector<State> assignment = ensemble_.first_chains().front();
  std::vector<Var> still;
  for (const Var variable : sampler.traits().lockable) {
    const State state = assignment[variable];
    const bool never_moved = moments_.mean(ensemble_.first_cell(variable) + state) == 1;
    if (never_moved && sampler.layout()[variable].states > 1 &&
        ensemble_.began_in(variable, state)) {
      still.push_back(variable);
    }
  }
  return still.empty() ? 0 : sampler.count_locked(still, assignment);
}

Summary MixingMonitor::judge() const {
  const MarkovSampler::Traits& traits = ensemble_.sampler().traits();
  const Mixing mixing = longest();
  Summary summary{.method = std::string(traits.method), .status = Status::estimated};
  if (moments_.chains < 2) {
    mark_unreliable(summary, "one-chain", "one chain cannot show whether it has mixed",
                    "try more `chains`");
    return summary;
  }
  const double rhat = potential_scale_reduction(mixing.share, mixing.length);
  summary.diagnostics = {.ess = effective_draws(), .rhat = rhat};
  if (static_cast<double>(mixing.length) * agreeing_share < 1) {
    mark_unreliable(
        summary, short_chains_code,
        fmt::format("chains of length {} are too short to show whether they mix", mixing.length),
        traits.advice);
  } else if (mixing.share > agreeing_share || autocorrelation_keeps_growing()) {
    mark_unreliable(
        summary, "chains-disagree",
        fmt::format("the {} chains still disagree after {} sweeps each (R-hat is {:.3g})",
                    moments_.chains, ensemble_.sweeps(), rhat),
        traits.advice);
  } else if (const std::size_t locked = count_locked(); locked > 0) {
    mark_unreliable(summary, "chains-locked",
                    fmt::format("zeros held {} of the variables in one state in every chain, so "
                                "other states may have been out of reach",
                                locked),
                    traits.advice);
  }
  double proposed = 0;
  double accepted = 0;
  for (const ChainReport& group : ensemble_.reports()) {
    proposed += group.proposed;
    accepted += group.accepted;
  }
  if (proposed > 0) summary.diagnostics.acceptance = accepted / proposed;
  ensemble_.sampler().diagnose(ensemble_.reports(), summary);
  return summary;
}

}  // namespace posteriori::detail
