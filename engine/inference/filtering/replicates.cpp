#include "inference/filtering/replicates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/estimate/number_tally.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"

namespace posteriori::detail {
namespace {

/// A replicate's bias falls as one over its effective size, and no error bar shows it.
constexpr double min_ess_of_a_replicate = 20;
constexpr double min_worth_of_a_replicate = 10;
constexpr std::size_t kept_of_a_replicate = 128;

/// What a linear target's three rows say: the mixture of the particles' normal beliefs.
Distribution mixture(std::span<const NumberEstimate> rows) {
  const Estimate within = rows[1].mean_estimate();
  const double unit = rows[0].units.scale * rows[0].units.scale;
  Distribution whole = rows[2].distribution();
  whole.mean = rows[0].mean_estimate();
  whole.sd_estimate =
      deviation(unit * rows[0].variance + within.value,
                unit * rows[0].error_of_variance + within.se, rows[0].size.critical);
  whole.sd = whole.sd_estimate.value;
  return whole;
}

}  // namespace

Marginal point_mass_marginal(const Variable& variable, double value) {
  if (variable.is_numeric()) return {.numeric = normal_distribution(value, 0)};
  Marginal marginal{.p = std::vector<Estimate>(variable.states.size())};
  marginal.p[static_cast<std::size_t>(value)] = {1};
  return marginal;
}

ReplicatePool::ReplicatePool(const FilterProblem& problem, const ParticleLayout& layout,
                             std::size_t replicates)
    : problem_(problem), layout_(layout), measured_(replicates) {
  for (std::size_t i = 0; i < problem.targets.size(); ++i) {
    const Variable& variable = problem.steps[problem.targets[i]];
    states_ += variable.states.size();
    const std::size_t rows = layout.linear[problem.targets[i]] ? 3 : 1;
    for (std::size_t row = 0; row < rows && variable.is_numeric(); ++row) {
      // A heavy tail may have built up over many steps, where one step's draws cannot show it.
      const bool is_draw = row + 1 == rows;
      numbers_.push_back({layout.target_rows[i] + row,
                          {.label = quote(variable.name),
                           .shaped = is_draw,
                           .checked = is_draw,
                           .singular = is_draw}});
    }
  }
}

void ReplicatePool::prepare(const ParticleSet& first) {
  // Evenly through the weight, so that a few heavy particles are not missed.
  constexpr double looked_at = 32;
  std::vector<std::size_t> chosen;
  const double stride = first.total() / looked_at;
  double passed = stride / 2;
  for (std::size_t lane = 0; lane < first.weights().size() && !numbers_.empty(); ++lane) {
    if ((passed += first.weights()[lane]) < stride) continue;
    chosen.push_back(lane);
    passed = std::fmod(passed, stride);
  }
  std::vector<double> values(chosen.size());
  for (Number& number : numbers_) {
    std::transform(chosen.begin(), chosen.end(), values.begin(),
                   [&](std::size_t lane) { return first.particles().at(number.row, lane); });
    number.units = standardize(number.quantity, values);
  }
}

void ReplicatePool::measure(std::size_t replicate, const ParticleSet& particles) {
  Measured& own = measured_[replicate];
  const std::span<const double> weights = particles.weights();
  own.ess = particles.ess();
  own.log_evidence = particles.log_evidence();
  own.states.assign(states_, 0);
  double* cells = own.states.data();
  for (std::size_t i = 0; i < problem_.targets.size(); ++i) {
    const std::size_t states = problem_.steps[problem_.targets[i]].states.size();
    for (std::size_t lane = 0; lane < weights.size() && states > 0; ++lane) {
      if (weights[lane] == 0) continue;
      cells[static_cast<int>(particles.particles().at(layout_.target_rows[i], lane))] +=
          weights[lane];
    }
    cells += states;
  }
  for (double& cell : own.states) cell /= particles.total();

  own.moments.clear();
  own.bins.resize(numbers_.size());
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    own.bins[i].restart(kept_of_a_replicate);
    const LaneSums sums =
        own.bins[i].add(particles.particles(), numbers_[i].row, weights.size(), weights.data(),
                        numbers_[i].units, numbers_[i].quantity.shaped, 1 / particles.total(),
                        weights.size() / kept_of_a_replicate + 1);
    own.moments.insert(own.moments.end(),
                       {sums.first / particles.total(), sums.second / particles.total()});
  }
}

std::vector<NumberEstimate> ReplicatePool::read_numbers(const Tally& moments) const {
  std::vector<NumberEstimate> estimates;
  const SampleSize size = moments.size();
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    estimates.push_back(read_moments(moments, 2 * i, numbers_[i].units, size));
    estimates.back().bins = [this, i] {
      LogHistogram all(kept_of_a_replicate * measured_.size());
      for (const Measured& one : measured_) all.merge(one.bins[i]);
      return all;
    };
  }
  return estimates;
}

/// Each replicate's likelihood is unbiased and close to lognormal, so the mean of the logarithms is
/// low by half their variance. Where they differ widely that correction would pass them all, so
/// it stops at the best, and only the interval goes on.
Estimate ReplicatePool::pool_log_evidence(const SampleSize& size) const {
  const auto count = static_cast<double>(measured_.size());
  double mean = 0;
  for (const Measured& one : measured_) mean += one.log_evidence / count;
  double variance = 0;
  for (const Measured& one : measured_) {
    variance += (one.log_evidence - mean) * (one.log_evidence - mean) / (count - 1);
  }
  double best = log_zero;
  for (const Measured& one : measured_) best = std::max(best, one.log_evidence);
  const double corrected = mean + variance / 2;
  const double value = std::min(corrected, best);
  const double se = std::sqrt(variance / count + variance * variance / (2 * (count - 1)));
  return {value, std::max(se, (corrected - value) / 2), value - size.critical * se,
          corrected + size.critical * se};
}

std::vector<std::size_t> ReplicatePool::number_rows() const {
  std::vector<std::size_t> rows(numbers_.size());
  std::ranges::transform(numbers_, rows.begin(), &Number::row);
  return rows;
}

FilteredStep ReplicatePool::pool(const TailDraws& tails) const {
  Tally states(states_);
  Tally moments(2 * numbers_.size());
  for (const Measured& one : measured_) {
    states.add(1, BlockWeight{0, 1, 1 / one.ess}, one.states);
    moments.add(1, BlockWeight{0, 1, 1 / one.ess}, one.moments);
  }
  const std::vector<Estimate> shares = states_ > 0 ? states.shares() : std::vector<Estimate>();
  const std::vector<NumberEstimate> numbers = read_numbers(moments);
  FilteredStep step{{.status = Status::estimated,
                     .log_evidence = pool_log_evidence(states.size()),
                     .ess = states.effective_draws()}};

  // How many independent draws the replicates' agreement says that they are worth.
  double worth = HUGE_VAL;
  for (std::size_t cell = 0; cell < states_; ++cell) {
    const auto [p, variance] = states.ratio(cell);
    if (variance > 1e-12) worth = std::min(worth, p * (1 - p) / *variance);
  }
  const Estimate* share = shares.data();
  const NumberEstimate* number = numbers.data();
  for (const Var target : problem_.targets) {
    if (const std::size_t count = problem_.steps[target].states.size()) {
      step.marginals.push_back({.p = {share, share + count}});
      share += count;
      continue;
    }
    const bool linear = layout_.linear[target];
    const Distribution made = linear ? mixture({number, 3}) : number->distribution();
    if (made.mean.se > 4 * std::numeric_limits<double>::epsilon() * std::abs(made.mean.value)) {
      worth = std::min(worth, std::pow(made.sd / made.mean.se, 2));
    }
    step.marginals.push_back({.numeric = made});
    number += linear ? 3 : 1;
  }
  Summary checked;
  check_tails(tails, numbers, checked);
  if (!checked.warnings.empty()) step.doubt = checked.warnings.front();
  if (has_warning(checked, unseen_tail_code)) step.doubt.value().advice = "try more particles";
  const auto replicates = static_cast<double>(measured_.size());
  if (*step.ess < min_ess_of_a_replicate * replicates) {
    step.collapse = fmt::format("their effective number fell to {:.0f}", *step.ess);
  } else if (worth < min_worth_of_a_replicate * replicates) {
    step.collapse = fmt::format("the replicates differ as if they had only {:.0f} in all", worth);
  }
  return step;
}

FilteredStep ReplicatePool::read_exactly(const ParticleSet& single) const {
  FilteredStep step{{.log_evidence = {single.log_evidence()}}};
  for (std::size_t i = 0; i < problem_.targets.size(); ++i) {
    const Var target = problem_.targets[i];
    const LaneVector* rows = &single.particles()[layout_.target_rows[i]];
    step.marginals.push_back(
        layout_.linear[target]
            ? Marginal{.numeric = normal_distribution(rows[0][0], std::sqrt(rows[1][0]))}
            : point_mass_marginal(problem_.steps[target], rows[0][0]));
  }
  return step;
}

}  // namespace posteriori::detail
