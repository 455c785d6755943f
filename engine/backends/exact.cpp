#include "backends/exact.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "elimination/ancestry.hpp"
#include "elimination/sampler.hpp"
#include "elimination/schedule.hpp"
#include "elimination/slices.hpp"

namespace posteriori::detail {

namespace {

constexpr double any_work = std::numeric_limits<double>::infinity();
constexpr std::size_t most_batch_rows = 1024;
/// Bounds both a batch's states and the weights of one variable's states in it.
constexpr std::size_t most_batch_numbers = std::size_t{1} << 20U;

/// In the units that --memory takes, and rounded up, so that asking for that much is enough.
std::string describe_bytes(double bytes) {
  constexpr std::array units{" bytes", "K", "M", "G", "T"};
  for (const char* unit : units) {
    if (bytes < 1024) return fmt::format("{:g}{}", std::ceil(bytes * 10) / 10, unit);
    bytes /= 1024;
  }
  return "more than 1000T";
}

Schedule within_memory(Schedule schedule, const Context& context) {
  if (schedule.fits(context.budget, any_work)) return schedule;
  throw LimitError(fmt::format(
      "exact inference would need {} of memory, and has {}; raise --memory, or let --method auto "
      "choose a method that fits",
      describe_bytes(schedule.bytes), describe_bytes(static_cast<double>(context.budget.memory))));
}

Summary exact_summary() { return {.method = "exact", .status = Status::exact}; }

Posterior solve_tree(const Plan& plan, const Tree& tree, const Context& context, Share share = {}) {
  Posterior posterior = sum_slices(plan, tree, context, share);
  posterior.summary = exact_summary();
  return posterior;
}

Posterior solve_marginals(const Plan& plan, const Schedule& schedule, const Context& context) {
  if (schedule.groups.empty()) return solve_tree(plan, schedule.trees.front(), context);
  const Ancestry ancestry(plan);
  Posterior posterior{.summary = exact_summary()};
  std::vector<std::vector<Estimate>> by_variable(plan.size());
  Share share{.length = 0};
  for (std::size_t i = 0; i < schedule.groups.size(); ++i) {
    const Group& group = schedule.groups[i];
    share = {share.start + share.length, schedule.trees[i].work / schedule.work};
    Posterior part = solve_tree(ancestry.part_for(group).plan, schedule.trees[i], context, share);
    posterior.log_evidence = part.log_evidence;
    for (std::size_t j = 0; j < group.size(); ++j)
      by_variable[group[j]] = std::move(part.marginals[j]);
  }
  for (const Var target : plan.targets)
    posterior.marginals.push_back(std::move(by_variable[target]));
  return posterior;
}

Mode solve_mode(const Plan& plan, const Schedule& schedule, const Context& context) {
  Mode mode = best_of_slices(plan, schedule.trees.front(), context);
  mode.summary = exact_summary();
  return mode;
}

std::size_t batch_rows(const Plan& plan) {
  std::size_t widest = std::max<std::size_t>(plan.size(), 1);
  for (const std::size_t states : plan.states) widest = std::max(widest, states);
  return std::clamp<std::size_t>(most_batch_numbers / widest, 1, most_batch_rows);
}

Summary stream_draws(const Plan& plan, const Schedule& schedule, const Context& context,
                     const Outlet& outlet) {
  const ExactSampler sampler(plan, schedule.trees.front(), context);
  const std::uint64_t wanted = context.budget.samples.value();
  const std::uint64_t rows = batch_rows(plan);
  Summary summary = exact_summary();
  while (summary.samples < wanted) {
    if (const std::optional<Stopped> reason = context.cut_short()) {
      summary.stopped = *reason;
      return summary;
    }
    const std::uint64_t batches_left = (wanted - summary.samples - 1) / rows + 1;
    std::vector<Draws> round(std::min<std::uint64_t>(context.executor().workers(), batches_left));
    context.executor().for_each(round.size(), [&](std::size_t job, std::size_t /*worker*/) {
      const std::uint64_t batch = summary.samples / rows + job;
      Draws& draws = round[job];
      draws.rows = std::min(rows, wanted - batch * rows);
      draws.states = sampler.draw(draws.rows, {context.seed, Purpose::draws, batch});
      if (outlet.weights == Weights::raw)
        draws.log_weights.assign(draws.rows, sampler.log_evidence());
    });
    for (Draws& draws : round) {
      summary.samples += draws.rows;
      if (!outlet.receive(draws)) return summary;
    }
    context.report({.stage = "sampling",
                    .fraction = static_cast<double>(summary.samples) / static_cast<double>(wanted),
                    .samples = summary.samples});
  }
  summary.stopped = Stopped::samples;
  return summary;
}

}  // namespace

Posterior exact_query(const Plan& plan, const Context& context) {
  return solve_marginals(plan, within_memory(schedule_marginals(plan, context, any_work), context),
                         context);
}

Mode exact_map(const Plan& plan, const Context& context) {
  return solve_mode(plan, within_memory(schedule_mode(plan, context, any_work), context), context);
}

Summary exact_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream_draws(plan, within_memory(schedule_draws(plan, context, any_work), context),
                      context, outlet);
}

std::optional<Posterior> try_exact_query(const Plan& plan, const Context& context,
                                         double most_work) {
  const Schedule schedule = schedule_marginals(plan, context, most_work);
  if (!schedule.fits(context.budget, most_work)) return std::nullopt;
  return solve_marginals(plan, schedule, context);
}

std::optional<Mode> try_exact_map(const Plan& plan, const Context& context, double most_work) {
  const Schedule schedule = schedule_mode(plan, context, most_work);
  if (!schedule.fits(context.budget, most_work)) return std::nullopt;
  return solve_mode(plan, schedule, context);
}

std::optional<Summary> try_exact_sample(const Plan& plan, const Context& context,
                                        const Outlet& outlet, double most_work) {
  const Schedule schedule = schedule_draws(plan, context, most_work);
  if (!schedule.fits(context.budget, most_work)) return std::nullopt;
  return stream_draws(plan, schedule, context, outlet);
}

}  // namespace posteriori::detail
