#include "sampling/weight_checks.hpp"

#include <fmt/core.h>

#include <cmath>

#include "run/stopping.hpp"
#include "sampling/search.hpp"

namespace posteriori::detail {
namespace {

/// Uneven weights need more, because their effective sample size is itself an estimate, and one
/// that errs on the high side.
constexpr double fewest_even_draws = 30;
constexpr double fewest_uneven_draws = 200;
constexpr double heaviest_tail = 0.7;
/// Discrete weights are bounded, so a fit can look heavy at the very top of a tail that the run has
/// in fact explored. With this many effective draws, no few of them carry the answer.
constexpr double draws_that_outweigh_the_tail = 5000;
/// Errors come from how blocks differ, which a few heavy ones do not show.
constexpr double fewest_resampled_blocks = 30;

/// Counts each family as a single draw, since at its root it is no more.
double kinship_of(const Block& block) {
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

}  // namespace

void Record::add(const DirectSampler& sampler, const Block& block, std::span<const double> cells) {
  tally.add(block.draws, block.rounded, cells, kinship_of(block));
  if (sampler.traits().resampled) {
    const double log_total = block.rounded.log_unit + std::log(block.rounded.total);
    tail.add({&log_total, 1});
    return;
  }
  const double largest = block.rounded.log_unit + std::log(largest_rounded_weight);
  // The margin spares a scan of blocks whose best draws only tie with the floor.
  if (!sampler.traits().even && largest > tail.floor() + 1e-12) {
    tail.add({block.log_weights.data(), block.draws});
  }
}

void Record::merge(const Record& other) {
  tally.merge(other.tally);
  tail.merge(other.tail);
}

void Record::restart_for(const Record& whole) {
  tally.clear();
  tail.restart_above(whole.tail);
}

Summary judge_weights(const DirectSampler& sampler, const Record& record) {
  const DirectSampler::Traits& traits = sampler.traits();
  const std::uint64_t draws = record.tally.draws();
  const double effective = record.tally.effective_draws();
  const double blocks = record.tally.effective_blocks();
  const std::optional<double> shape =
      record.tail.pareto_shape(traits.resampled ? record.tally.blocks() : draws);
  const bool even = traits.even || effective > static_cast<double>(draws) / 2;

  Summary summary{.method = std::string(traits.method),
                  .diagnostics = {.ess = effective, .pareto_k = shape}};
  if (effective < (even ? fewest_even_draws : fewest_uneven_draws)) {
    summary.warnings.push_back(
        {"low-ess",
         fmt::format("the effective sample size is only {:.0f} of {}, too few for error bars; {}",
                     effective, draws, traits.advice)});
  } else if (traits.resampled && !even && blocks < fewest_resampled_blocks) {
    summary.warnings.push_back(
        {"low-ess", fmt::format("the weight lies in only {:.0f} of {} independent blocks, too few "
                                "for error bars; {}",
                                blocks, record.tally.blocks(), traits.advice)});
  } else if (!even && shape > heaviest_tail &&
             (traits.resampled ? blocks : effective) < draws_that_outweigh_the_tail) {
    summary.warnings.push_back(
        {"heavy-tail", fmt::format("a few draws carry much of the weight (Pareto k is {:.2f}), so "
                                   "heavier ones have probably been missed; {}",
                                   *shape, traits.advice)});
  }
  summary.status = summary.warnings.empty() ? Status::estimated : Status::unreliable;
  return summary;
}

void refuse_weightless(const DirectSampler& sampler, std::uint64_t draws, const Context& context) {
  if (context.cut_short() == Stopped::interrupted) context.require_time(sampler.traits().method);
  Context unhurried = context;
  unhurried.budget.deadline.reset();
  ScalarRandom random(context.seed, Purpose::checks, 0);
  std::vector<State> assignment(sampler.plan().size());
  const bool possible =
      StateSearch(sampler.plan())
          .find(random, Guide::weights, work_per_second / 50, unhurried, assignment)
          .found;
  throw EvidenceError(
      fmt::format("no draw of {} agreed with the evidence, which {}; {}", draws,
                  possible ? "is possible but unlikely" : "is very unlikely or impossible",
                  sampler.traits().advice),
      false);
}

}  // namespace posteriori::detail
