#include "inference/direct/beam.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "inference/direct/genealogy.hpp"
#include "kernels/lane_tables.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

struct Extension {
  double log_weight;
  std::uint16_t lane;
  State state;
};

/// The heaviest extensions of the beam by one step, in an order that does not depend on the
/// library.
std::vector<Extension> best_extensions(std::span<const Extension> beam, const float* log_gains,
                                       std::size_t states, std::size_t lanes) {
  std::vector<Extension> extensions;
  std::vector<double> logs;
  for (std::size_t state = 0; state < states; ++state) {
    for (std::size_t lane = 0; lane < beam.size(); ++lane) {
      const float gain = log_gains[state * lanes + lane];
      if (gain < lane_log_floor) continue;
      logs.push_back(beam[lane].log_weight + gain);
      extensions.push_back(
          {logs.back(), static_cast<std::uint16_t>(lane), static_cast<State>(state)});
    }
  }
  if (extensions.size() <= lanes) return extensions;
  const auto last = logs.begin() + static_cast<std::ptrdiff_t>(lanes - 1);
  std::nth_element(logs.begin(), last, logs.end(), std::greater());
  std::ptrdiff_t ties = std::count(logs.begin(), last + 1, *last);
  std::vector<Extension> best;
  for (const Extension& extension : extensions) {
    if (extension.log_weight > *last || (extension.log_weight == *last && ties-- > 0)) {
      best.push_back(extension);
    }
  }
  return best;
}

}  // namespace

void prove_by_beam(const Proposal& proposal, Block& block, ProvenMasses& proven) {
  Columns& columns = block.columns;
  Genealogy genealogy(proposal, columns);
  std::vector<Extension> beam{{proposal.graph().log_constant + proposal.log_scale(), 0, 0}};
  for (std::size_t step = 0; step < proposal.steps(); ++step) {
    const Slot slot = proposal.slot(step);
    beam = best_extensions(beam, proposal.log_gains(step, block), slot.states, columns.lanes());
    if (beam.empty()) return;
    Parents parents(columns.lanes());
    for (std::size_t lane = 0; lane < beam.size(); ++lane) {
      parents[lane] = beam[lane].lane;
      columns.set(slot, lane, beam[lane].state);
    }
    genealogy.descend(std::move(parents), step);
    genealogy.add(step);
  }
  genealogy.finish();

  // The other variables are summed out exactly, so each of these is a true weight.
  double largest = log_zero;
  for (const Extension& end : beam) largest = std::max(largest, end.log_weight);
  std::vector<double> weights;
  weights.reserve(beam.size());
  for (const Extension& end : beam) weights.push_back(std::exp(end.log_weight - largest));
  for (std::size_t step = 0; step < proposal.steps(); ++step) {
    std::vector<double>& logs = proven[proposal.variable(step)];
    std::vector<double> sums(logs.size());
    for (std::size_t lane = 0; lane < beam.size(); ++lane) {
      sums[columns.get(proposal.slot(step), lane)] += weights[lane];
    }
    for (std::size_t state = 0; state < logs.size(); ++state) {
      logs[state] = std::max(logs[state], largest + std::log(sums[state]));
    }
  }
}

}  // namespace posteriori::detail
