#include "inference/direct/weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/diagnostics/missed_mass.hpp"

namespace posteriori::detail {
namespace {

/// Uneven weights need more, because their effective sample size is itself an estimate, and one
/// that errs on the high side.
constexpr double min_even_draws = 30;
constexpr double min_uneven_draws = 200;
/// The Pareto shape past which error bars fail. A lower one would raise more false alarms.
constexpr double heaviest_tail = 0.7;
/// Discrete weights are bounded, so a fit can look heavy at the very top of a tail that the run has
/// in fact explored. With this many effective draws, no few of them carry the answer.
constexpr double draws_that_outweigh_the_tail = 5000;
/// Errors come from how blocks differ, which a few heavy ones do not show.
constexpr double min_resampled_blocks = 30;

/// Counts each family as a single draw, since at its root it is no more.
double dependence_of(const Block& block) {
  if (block.families.empty() || block.rounded.total == 0) return 1;
  double squares = 0;
  for (std::size_t lane = 0; lane < block.draws;) {
    const std::uint16_t family = block.families[lane];
    double weight = 0;
    for (; lane < block.draws && block.families[lane] == family; ++lane) {
      weight += block.weights[lane];
    }
    squares += weight * weight;
  }
  return squares / block.rounded.total_of_squares;
}

/// Writes the weights unrounded, since a number may be large where its weight is small. Returns the
/// logarithm of their unit.
double exact_weights(const DirectSampler& sampler, const Block& block, double* weights) {
  const std::size_t lanes = block.columns.lanes();
  if (!sampler.traits().even) return relative_weights({block.log_weights.data(), lanes}, weights);
  std::copy_n(block.weights.begin(), lanes, weights);
  return 0;
}

}  // namespace

std::vector<Standardization> pilot_standardizations(const DirectSampler& sampler,
                                                    const Context& context) {
  constexpr std::size_t enough_draws = 256;
  constexpr std::size_t max_blocks = 1024;
  const std::span<const Quantity> quantities = sampler.schema().quantities;
  if (quantities.empty()) return {};
  Block block = sampler.make_block();
  Random random(context.seed, Purpose::planning, 1);
  std::vector<std::vector<double>> values(quantities.size());
  std::vector<double> log_weights;
  for (std::size_t i = 0; i < max_blocks && log_weights.size() < enough_draws; ++i) {
    if (i > 0 && context.must_stop()) break;
    sampler.fill(block, std::min(enough_draws, sampler.block_size()), random);
    for (std::size_t lane = 0; lane < block.draws; ++lane) {
      const bool even = sampler.traits().even;
      if (even ? block.weights[lane] == 0 : block.log_weights[lane] == log_zero) continue;
      log_weights.push_back(even ? 0 : block.log_weights[lane]);
      for (std::size_t row = 0; row < values.size(); ++row) {
        values[row].push_back(block.numbers.at(row, lane));
      }
    }
  }
  std::vector<Standardization> units;
  for (std::size_t row = 0; row < values.size(); ++row) {
    units.push_back(standardize(quantities[row], values[row], log_weights));
  }
  return units;
}

void Record::add(const DirectSampler& sampler, const Block& block, std::span<const double> cells) {
  tally.add(block.draws, block.rounded, cells, dependence_of(block));
  excess = std::max(excess, block.excess);
  if (!numbers.empty()) {
    alignas(chunk_lanes) double weights[max_lanes];
    const double log_unit = exact_weights(sampler, block, weights);
    numbers.add(block.numbers, block.draws, weights, log_unit);
  }
  if (sampler.traits().even || block.rounded.total == 0) return;
  const double largest = block.rounded.log_unit + std::log(largest_rounded_weight);
  if (largest > best_log_weight) {
    const double* first = block.log_weights.data();
    best_log_weight = largest;
    best_draw.resize(sampler.layout().size());
    sampler.layout().read(block.columns, std::max_element(first, first + block.draws) - first,
                          best_draw);
  }
  if (sampler.traits().resampled) {
    const double log_total = block.rounded.log_unit + std::log(block.rounded.total);
    tail.add({&log_total, 1});
  } else if (largest > tail.floor() + 1e-12) {  // Spares a scan of draws that only tie with it.
    tail.add({block.log_weights.data(), block.draws});
  }
}

void Record::merge(const Record& other) {
  tally.merge(other.tally);
  numbers.merge(other.numbers);
  excess = std::max(excess, other.excess);
  tail.merge(other.tail);
  if (other.best_log_weight <= best_log_weight) return;
  best_log_weight = other.best_log_weight;
  best_draw = other.best_draw;
}

void Record::restart_for(const Record& whole) {
  tally.clear();
  numbers.restart_for(whole.numbers);
  excess = 0;
  tail.restart_above(whole.tail);
  best_draw.clear();
  best_log_weight = whole.best_log_weight;
}

void mark_broken_envelope(Summary& summary, double excess) {
  mark_unreliable(summary, broken_envelope_code,
                  fmt::format("the target rises above the envelope, by a factor of at least "
                              "{:.3g}, so the draws are biased",
                              excess),
                  "try a larger `envelope` or a wider `proposal`");
}

Summary judge_weights(const DirectSampler& sampler, const Record& record) {
  const DirectSampler::Traits& traits = sampler.traits();
  const std::uint64_t draws = record.tally.draws();
  const double effective = record.tally.effective_draws();
  const double blocks = record.tally.effective_blocks();
  const std::optional<double> shape =
      record.tail.pareto_shape(traits.resampled ? record.tally.blocks() : draws);
  const bool even = traits.even || effective > static_cast<double>(draws) / 2;

  const bool few_carry_it = traits.resampled
                                ? blocks < std::min(draws_that_outweigh_the_tail,
                                                    static_cast<double>(record.tally.blocks()) / 2)
                                : effective < draws_that_outweigh_the_tail;

  Summary summary{.method = std::string(traits.method),
                  .status = Status::estimated,
                  .diagnostics = {.ess = effective, .pareto_k = shape}};
  if (record.excess > 1 + 1e-9) {
    mark_broken_envelope(summary, record.excess);
  } else if (effective < (even ? min_even_draws : min_uneven_draws)) {
    mark_unreliable(
        summary, "low-ess",
        fmt::format("the effective sample size is only {:.0f} of {}, too few for error bars",
                    effective, draws),
        traits.advice);
  } else if (traits.resampled && !even && blocks < min_resampled_blocks) {
    mark_unreliable(
        summary, "low-ess",
        fmt::format(
            "the weight lies in only {:.0f} of {} independent blocks, too few for error bars",
            blocks, record.tally.blocks()),
        traits.advice);
  } else if (!even && shape > heaviest_tail && few_carry_it) {
    mark_unreliable(summary, "heavy-tail",
                    fmt::format("a few draws carry much of the weight (Pareto k is {:.2f}), so "
                                "heavier ones have probably been missed",
                                *shape),
                    traits.advice);
  }
  return summary;
}

void check_for_missed_mass(const DirectSampler& sampler, const Record& record,
                           std::span<const Estimate> shares, const Context& context,
                           Summary& summary) {
  if (summary.status != Status::estimated || shares.empty() || !context.budget.searches) return;
  const std::vector<double> proven = sampler.search_for_mass(
      record.best_draw,
      checking_work(sampler.traits().work * static_cast<double>(record.tally.draws())), context);
  const double log_total = far_above(log_evidence(sampler, record));
  double missed = 0;
  for (std::size_t cell = 0; cell < shares.size(); ++cell) {
    const double allowed = std::min(1.0, far_above(shares[cell]));
    missed = std::max(missed, std::exp(std::min(proven[cell] - log_total, 100.0)) - allowed);
  }
  if (missed >= 1e-5) mark_missed_mass(summary, missed / (1 + missed), sampler.traits().advice);
}

Estimate log_evidence(const DirectSampler& sampler, const Record& record) {
  const double log_constant = sampler.schema().log_constant;
  if (sampler.schema().normalized) return {.value = log_constant};
  const Estimate mean = record.tally.log_mean_weight();
  const double rounding = sampler.traits().rounding;
  return {.value = log_constant + mean.value,
          .se = mean.se + rounding,
          .low = log_constant + mean.low - 2 * rounding,
          .high = log_constant + mean.high + 2 * rounding};
}

void refuse_weightless(const DirectSampler& sampler, std::uint64_t draws, const Context& context) {
  if (context.must_stop() == Stopped::interrupted) context.require_time(sampler.traits().method);
  const bool possible = sampler.finds_possible_state(context);
  throw EvidenceError(
      fmt::format("no draw of {} agreed with {}, which {}; {}", draws,
                  sampler.has_evidence() ? "the evidence" : "the model's zeros and any evidence",
                  possible ? "is possible but unlikely" : "is very unlikely or impossible",
                  sampler.traits().advice),
      false);
}

}  // namespace posteriori::detail
