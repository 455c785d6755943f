#include "inference/hierarchical/site_moves.hpp"

#include <algorithm>
#include <cmath>

#include "inference/hierarchical/slice.hpp"

namespace posteriori::detail {
namespace {

/// Listing finds every mode of a label or a change point, but its cost grows with the values.
constexpr double max_listed = 256;
/// While a start is sought, what a factor of zero costs: more than any other could.
constexpr double zero_penalty = -1e100;

bool is_listed(const JointDensity::Unknown& unknown) {
  return unknown.is_discrete && unknown.range.high - unknown.range.low < max_listed;
}

}  // namespace

SiteMoves::SiteMoves(const JointDensity& density, const std::vector<std::uint32_t>& unknowns)
    : density_(density), factors_(density.all_factors(true)) {
  std::vector<Term> terms;
  for (const JointDensity::Factor& factor : factors_) terms.push_back(factor.log_density);
  for (const JointDensity::Unknown& unknown : density.unknowns) terms.push_back(unknown.leaf);
  program_ = ScalarProgram(terms);
  multiples_.resize(program_.size());
  for (const JointDensity::Factor& factor : factors_)
    ++multiples_[positions_.emplace_back(program_.position_of(factor.log_density))];
  std::vector<bool> seen;
  constexpr double work_per_term = 4;
  work_ = work_per_term * static_cast<double>(program_.size());
  for (const std::uint32_t unknown : unknowns) {
    const JointDensity::Unknown& own = density.unknowns[unknown];
    work_ += work_per_term *
             static_cast<double>(sites_.emplace_back(site_of(unknown, seen)).dependents.size()) *
             (is_listed(own) ? own.range.high - own.range.low + 2 : 7);
  }
}

SiteMoves::Site SiteMoves::site_of(std::uint32_t unknown, std::vector<bool>& seen) const {
  const Position leaf = program_.position_of(density_.unknowns[unknown].leaf);
  Site site{unknown, leaf, program_.dependents(leaf, seen)};
  if (multiples_[leaf] > 0) site.factors.push_back(leaf);
  std::ranges::copy_if(site.dependents, std::back_inserter(site.factors),
                       [&](Position at) { return multiples_[at] > 0; });
  return site;
}

void SiteMoves::load(const Vector& state, Memory& memory) const {
  program_.compute(memory.values, [&](std::size_t row) { return state[row]; });
}

double SiteMoves::log_density_at(const Site& site, double x, Vector& values, double floor) const {
  if (values[site.leaf] != x) {
    values[site.leaf] = x;
    program_.update(site.dependents, values);
  }
  double sum = 0;
  for (const Position factor : site.factors)
    sum += multiples_[factor] * (std::isfinite(values[factor]) ? values[factor] : floor);
  return sum;
}

double SiteMoves::draw_by_listing(const Site& site, Memory& memory, ScalarRandom& random) const {
  const Interval range = density_.unknowns[site.unknown].range;
  Vector& weights = memory.weights;
  weights.resize(static_cast<std::size_t>(range.high - range.low) + 1);
  const double old = memory.values[site.leaf];
  // The present value comes first, since its terms are known.
  for (std::size_t turn = 0; turn < weights.size(); ++turn) {
    const std::size_t state = (turn + static_cast<std::size_t>(old - range.low)) % weights.size();
    weights[state] = log_density_at(site, range.low + static_cast<double>(state), memory.values);
  }
  const double top = std::ranges::max(weights);
  if (top == -HUGE_VAL) return old;
  double total = 0;
  for (double& weight : weights) weight = total += std::exp(weight - top);
  return range.low +
         static_cast<double>(std::ranges::upper_bound(weights, random.uniform() * total) -
                             weights.begin());
}

double SiteMoves::draw_by_slice(const Site& site, Memory& memory, double width,
                                ScalarRandom& random) const {
  // A count owns the interval up to the next.
  const bool is_count = density_.unknowns[site.unknown].is_discrete;
  const auto snapped = [&](double x) { return is_count ? std::floor(x) : x; };
  const double old = memory.values[site.leaf];
  const auto log_density = [&](double x) {
    return log_density_at(site, snapped(x), memory.values);
  };
  const double from = is_count ? old + random.uniform() : old;
  return snapped(slice_move(from, log_density(old), width, log_density, random).value_or(old));
}

double SiteMoves::sweep(Vector& state, Memory& memory, bool adapts, bool in_random_order,
                        ScalarRandom& random) const {
  load(state, memory);
  memory.widths.resize(sites_.size(), 1);
  for (std::size_t turn = 0; turn < sites_.size(); ++turn) {
    const std::size_t i = in_random_order ? random.below(sites_.size()) : turn;
    const Site& site = sites_[i];
    const JointDensity::Unknown& unknown = density_.unknowns[site.unknown];
    double& width = memory.widths[i];
    const double x = is_listed(unknown) ? draw_by_listing(site, memory, random)
                                        : draw_by_slice(site, memory, width, random);
    // A slice is about three times as wide as the mean jump within it.
    if (adapts)
      width = std::max(std::lerp(width, 3 * std::abs(x - state[site.unknown]), 0.15),
                       unknown.is_discrete ? 1.0 : 0.0);
    log_density_at(site, state[site.unknown] = x, memory.values);
  }
  double sum = 0;
  for (const Position factor : positions_) sum += memory.values[factor];
  return sum;
}

/// Tries values at many distances, and keeps one that leaves no more factors at zero.
void SiteMoves::mend(const Site& site, Memory& memory, ScalarRandom& random) const {
  constexpr int trials = 12;
  const JointDensity::Unknown& unknown = density_.unknowns[site.unknown];
  const auto zeros_at = [&](double x) {
    return std::round(log_density_at(site, x, memory.values, zero_penalty) / zero_penalty);
  };
  double best = memory.values[site.leaf];
  double fewest = zeros_at(best);
  for (int trial = 0; trial < trials && fewest > 0; ++trial) {
    const double jump = (2 * random.uniform() - 1) * std::exp(random.uniform() * (trial + 1.0));
    const double x =
        is_listed(unknown)
            ? unknown.range.low +
                  std::floor(random.uniform() * (unknown.range.high - unknown.range.low + 1))
        : unknown.is_discrete ? std::max(best + std::round(2 * jump), unknown.range.low)
                              : best + jump;
    const double zeros = zeros_at(x);
    if (zeros < fewest || (zeros == fewest && is_listed(unknown)))
      std::tie(best, fewest) = std::pair(x, zeros);
  }
  zeros_at(best);
}

std::optional<JointDensity::Label> SiteMoves::repair(Vector& state, Memory& memory,
                                                     ScalarRandom& random) const {
  // It gives up after so many rounds that mend nothing.
  constexpr std::size_t max_idle_rounds = 8;
  load(state, memory);
  std::size_t fewest = SIZE_MAX;
  for (std::size_t idle = 0;; ++idle) {
    std::vector<Position> zeros;
    std::optional<JointDensity::Label> first;
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      if (std::isfinite(memory.values[positions_[i]])) continue;
      zeros.push_back(positions_[i]);
      first = first.value_or(factors_[i].label);
    }
    if (zeros.size() < fewest) std::tie(fewest, idle) = std::pair(zeros.size(), 0);
    if (zeros.empty() || idle == max_idle_rounds) return first;
    std::vector<std::size_t> suspects = program_.inputs_below(zeros);
    random.shuffle(std::span(suspects));
    // A count is the likelier culprit, and moving a shared parameter for its sake would do harm.
    std::stable_partition(suspects.begin(), suspects.end(),
                          [&](std::size_t i) { return density_.unknowns[i].is_discrete; });
    for (const std::size_t unknown : suspects) {
      const Site site = site_of(static_cast<std::uint32_t>(unknown), memory.seen);
      mend(site, memory, random);
      state[unknown] = memory.values[site.leaf];
    }
  }
}

}  // namespace posteriori::detail
