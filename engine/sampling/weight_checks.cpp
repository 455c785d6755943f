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

}  // namespace

void Record::add(const DirectSampler& sampler, const Block& block, std::span<const double> cells) {
  tally.add(block.draws, block.rounded, cells);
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
  const std::optional<double> shape = record.tail.pareto_shape(draws);
  const bool even = traits.even || effective > static_cast<double>(draws) / 2;

  Summary summary{.method = std::string(traits.method),
                  .diagnostics = {.ess = effective, .pareto_k = shape}};
  if (effective < (even ? fewest_even_draws : fewest_uneven_draws)) {
    summary.warnings.push_back(
        {"low-ess",
         fmt::format("the effective sample size is only {:.0f} of {}, too few for error bars; {}",
                     effective, draws, traits.advice)});
  } else if (!even && shape > heaviest_tail && effective < draws_that_outweigh_the_tail) {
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
