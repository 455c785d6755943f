#include "inference/exact/exact.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "inference/exact/ancestry.hpp"
#include "inference/exact/sampler.hpp"
#include "inference/exact/schedule.hpp"
#include "inference/exact/slices.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {

namespace {

constexpr double any_work = std::numeric_limits<double>::infinity();
constexpr std::size_t max_batch_rows = 1024;
/// Bounds both a batch's states and the weights of one variable's states in it.
constexpr std::size_t max_batch_numbers = std::size_t{1} << 20U;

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
      "exact inference would need {} of memory, and has {}; raise `memory`, or let `method=auto` "
      "choose a method that fits",
      describe_bytes(schedule.bytes), describe_bytes(static_cast<double>(context.budget.memory))));
}

Summary exact_summary() { return {.method = "exact", .status = Status::exact}; }

Posterior solve_tree(const FactorGraph& graph, const ClusterTree& tree, const Context& context,
                     Share share = {}) {
  Posterior posterior = sum_slices(graph, tree, context, share);
  posterior.summary = exact_summary();
  return posterior;
}

Posterior solve_marginals(const FactorGraph& graph, const Schedule& schedule,
                          const Context& context) {
  if (schedule.groups.empty()) return solve_tree(graph, schedule.trees.front(), context);
  const Ancestry ancestry(graph);
  Posterior posterior{.summary = exact_summary()};
  std::vector<std::vector<Estimate>> by_variable(graph.size());
  Share share{.length = 0};
  for (std::size_t i = 0; i < schedule.groups.size(); ++i) {
    const Group& group = schedule.groups[i];
    share = {share.start + share.length, schedule.trees[i].work / schedule.work};
    Posterior part = solve_tree(ancestry.part_for(group).graph, schedule.trees[i], context, share);
    posterior.log_evidence = part.log_evidence;
    for (std::size_t j = 0; j < group.size(); ++j)
      by_variable[group[j]] = std::move(part.marginals[j]);
  }
  for (const Var target : graph.targets)
    posterior.marginals.push_back(std::move(by_variable[target]));
  return posterior;
}

Mode solve_mode(const FactorGraph& graph, const Schedule& schedule, const Context& context) {
  Mode mode = best_of_slices(graph, schedule.trees.front(), context);
  mode.summary = exact_summary();
  return mode;
}

std::size_t batch_rows(const FactorGraph& graph) {
  std::size_t widest = std::max<std::size_t>(graph.size(), 1);
  for (const std::size_t states : graph.states) widest = std::max(widest, states);
  return std::clamp<std::size_t>(max_batch_numbers / widest, 1, max_batch_rows);
}

Posterior solve_draws(const FactorGraph& graph, const Schedule& schedule, const Context& context,
                      const DrawSink& sink) {
  const ExactSampler sampler(graph, schedule.trees.front(), context);
  const std::uint64_t rows = batch_rows(graph);
  std::vector<Draws> round(context.executor().workers());
  std::uint64_t batch = 0;
  const auto next = [&](std::uint64_t left) {
    if (batch % round.size() == 0) {
      const std::size_t jobs = std::min<std::uint64_t>(round.size(), (left - 1) / rows + 1);
      context.executor().for_each(jobs, [&](std::size_t job, std::size_t /*worker*/) {
        Draws& draws = round[job] = {.rows = std::min(rows, left - job * rows)};
        draws.states = sampler.draw(draws.rows, {context.seed, Purpose::draws, batch + job});
        if (sink.weights == Weights::raw)
          draws.log_weights.assign(draws.rows, sampler.log_evidence());
      });
    }
    return std::move(round[batch++ % round.size()]);
  };
  Posterior posterior{stream_draws(context, sink, next)};
  posterior.summary.method = exact_summary().method;
  return posterior;
}

Schedule schedule_for(const FactorGraph& graph, const Context& context, const DrawSink* sink,
                      double max_work) {
  return (sink == nullptr ? schedule_marginals : schedule_draws)(graph, context, max_work);
}

Posterior solve_schedule(const FactorGraph& graph, const Schedule& schedule, const Context& context,
                         const DrawSink* sink) {
  return sink == nullptr ? solve_marginals(graph, schedule, context)
                         : solve_draws(graph, schedule, context, *sink);
}

}  // namespace

Posterior exact_posterior(const FactorGraph& graph, const Context& context, const DrawSink* sink) {
  return solve_schedule(graph, within_memory(schedule_for(graph, context, sink, any_work), context),
                        context, sink);
}

Mode exact_map(const FactorGraph& graph, const Context& context) {
  return solve_mode(graph, within_memory(schedule_mode(graph, context, any_work), context),
                    context);
}

std::optional<Posterior> try_exact(const FactorGraph& graph, const Context& context,
                                   const DrawSink* sink, double max_work) {
  const Schedule schedule = schedule_for(graph, context, sink, max_work);
  if (!schedule.fits(context.budget, max_work)) return std::nullopt;
  return solve_schedule(graph, schedule, context, sink);
}

std::optional<Mode> try_exact_map(const FactorGraph& graph, const Context& context,
                                  double max_work) {
  const Schedule schedule = schedule_mode(graph, context, max_work);
  if (!schedule.fits(context.budget, max_work)) return std::nullopt;
  return solve_mode(graph, schedule, context);
}

}  // namespace posteriori::detail
