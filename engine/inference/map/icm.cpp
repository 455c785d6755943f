// Iterated conditional modes (Besag, 1986), from many random starts.

#include <algorithm>
#include <cstdint>
#include <limits>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "compile/factor_graph.hpp"
#include "inference/map/backtracking.hpp"
#include "inference/map/hill_climbing.hpp"
#include "inference/map/marginal_map.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/random.hpp"
#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {
namespace {

/// The best local mode of many climbs.
struct LocalMaximum {
  std::vector<State> assignment{};  ///< Of all the graph's variables.
  double log_weight = log_zero;
  std::uint64_t restarts = 0;
  Stopped stopped = Stopped::done;
};

constexpr std::uint64_t default_restarts = 1024;
constexpr double default_work = 1e8;
constexpr double work_for_a_start = 1e9;
constexpr std::uint64_t longest_round = 256;
/// Starts drawn by weight are usually higher; even ones reach the modes that the weights hide.
constexpr std::uint64_t restarts_per_even_start = 4;

/// Climbs from random starts until the budget's samples or time are used up. Given neither, it ends
/// after a modest count of restarts or of work, so that a seed repeats. Throws EvidenceError if it
/// finds no start.
class Restarts {
 public:
  Restarts(const FactorGraph& graph, const Context& context)
      : graph_(graph), context_(context), search_(graph), climber_(graph) {}

  LocalMaximum run() && {
    const bool timed = context_.budget.deadline_given;
    climb_once(0, timed ? std::numeric_limits<double>::infinity() : work_for_a_start);
    if (best_.log_weight == log_zero) {
      throw EvidenceError(
          "the search found no state that agrees with the evidence; "
          "give it longer with `time`",
          false);
    }
    std::optional<Stopped> reason;
    while (!(reason = reason_to_stop())) run_round();
    best_.stopped = *reason;
    return std::move(best_);
  }

 private:
  /// How far the run is toward its nearest limit.
  [[nodiscard]] double fraction() const {
    const Budget& budget = context_.budget;
    const auto restarts = static_cast<double>(best_.restarts);
    const double of_time = budget.deadline ? context_.elapsed() / *budget.deadline : 0;
    if (budget.samples) return std::max(of_time, restarts / static_cast<double>(*budget.samples));
    if (budget.deadline_given) return of_time;
    return std::max({of_time, restarts / default_restarts, work_ / default_work});
  }

  [[nodiscard]] std::optional<Stopped> reason_to_stop() const {
    if (best_.restarts == context_.budget.samples) return Stopped::samples;
    const bool finished = fraction() >= 1;
    if (const std::optional<Stopped> reason = context_.must_stop()) return reason;
    return finished ? std::optional(Stopped::done) : std::nullopt;
  }

  /// Rounds double in length, whatever the number of threads, and limits are tested between them.
  void run_round() {
    const std::uint64_t first = best_.restarts;
    std::uint64_t count = std::min(first, longest_round);
    if (context_.budget.samples) count = std::min(count, *context_.budget.samples - first);
    context_.executor().for_each(count, [&](std::size_t job, std::size_t /*worker*/) {
      try {
        if (!context_.must_stop()) climb_once(first + job, work_for_a_start);
      } catch (const Error&) {
        // A search that was cut short takes nothing away from the best so far.
        if (!context_.must_stop()) throw;
      }
    });
    context_.report(
        {.stage = "climbing", .fraction = std::min(1.0, fraction()), .samples = best_.restarts});
  }

  void climb_once(std::uint64_t number, double max_work) {
    ScalarRandom random(context_.seed, Purpose::starts, number);
    const Guide guide = number % restarts_per_even_start == 1 ? Guide::uniform : Guide::weights;
    std::vector<State> assignment(graph_.size());
    const Backtracking::Outcome start = search_.find(random, guide, max_work, context_, assignment);
    const double work = start.work + (start.found ? climber_.climb(assignment) : 0);
    const double log_weight = start.found ? graph_.log_weight(assignment) : log_zero;

    const std::scoped_lock lock(mutex_);
    ++best_.restarts;
    work_ += work;  // Whole numbers, so the order of adding does not matter.
    const bool wins_tie = log_weight == best_.log_weight && number < best_number_;
    if (log_weight > best_.log_weight || wins_tie) {
      best_.assignment = std::move(assignment);
      best_.log_weight = log_weight;
      best_number_ = number;
    }
  }

  const FactorGraph& graph_;
  const Context& context_;
  Backtracking search_;
  HillClimber climber_;

  std::mutex mutex_;
  LocalMaximum best_;
  std::uint64_t best_number_ = 0;
  double work_ = 0;
};

/// The rest of the time is for summing out the variables that are not targets.
constexpr double share_for_climbing = 0.5;

Summary summarize(const LocalMaximum& best) {
  return {.method = "icm",
          .status = Status::approximate,
          .stopped = best.stopped,
          .samples = best.restarts};
}

std::vector<Estimate> point_mass(const FactorGraph& graph, std::span<const Var> scope,
                                 std::span<const State> assignment) {
  std::vector<Estimate> table(static_cast<std::size_t>(graph.combinations(scope)));
  table[graph.offset(scope, assignment)] = {.value = 1};
  return table;
}

}  // namespace

Posterior icm_point_mass(const FactorGraph& graph, const Context& context,
                         const DrawSink* /*sink*/) {
  const LocalMaximum best = Restarts(graph, context).run();
  Posterior posterior{.summary = summarize(best)};
  for (const Var target : graph.targets) {
    posterior.marginals.push_back(point_mass(graph, {&target, 1}, best.assignment));
  }
  if (graph.joint) posterior.joint = point_mass(graph, graph.targets, best.assignment);
  return posterior;
}

Mode icm_map(const FactorGraph& graph, const Context& context) {
  const bool sums = graph.targets.size() < graph.size();
  const Context stage = with_share_of_time(context, sums ? share_for_climbing : 1);
  const LocalMaximum best = Restarts(graph, stage).run();
  Mode mode{.log_weight = best.log_weight};
  for (const Var target : graph.targets) mode.states.push_back(best.assignment[target]);
  if (sums) mode = weigh_targets(graph, best.assignment, context);
  mode.summary = summarize(best);
  return mode;
}

}  // namespace posteriori::detail
