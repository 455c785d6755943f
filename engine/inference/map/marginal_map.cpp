// Local search for marginal MAP (Park and Darwiche, 2004), which moves groups of targets and not
// one.

#include "inference/map/marginal_map.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "compile/reduce.hpp"
#include "inference/exact/exact.hpp"
#include "kernels/random.hpp"
#include "model/graph.hpp"

namespace posteriori::detail {
namespace {

constexpr double max_summing_work = 1e10;
constexpr double first_step_work = 1e7;
/// With no time given, steps grow no costlier than this.
constexpr double max_untimed_step_work = 2e8;
/// Steps grow costlier once every target has had about this many fruitless turns.
constexpr std::size_t fruitless_turns = 3;
constexpr double min_relative_gain = 1e-10;

/// The graph with its targets at `states`, but for those that are `free`.
Reduced hold_targets(const FactorGraph& graph, std::span<const State> states,
                     const std::vector<bool>& free) {
  Domains domains(graph.states);
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (!free[graph.targets[i]]) domains.fix(graph.targets[i], states[i]);
  }
  return reduce(graph, std::move(domains));
}

class TargetClimb {
 public:
  TargetClimb(const FactorGraph& graph, const Context& context, Mode start)
      : graph_(graph),
        context_(context),
        neighbours_(Digraph::bipartite(graph.size(), graph.factors)),
        is_target_(graph.size()),
        random_(context.seed, Purpose::chains, 0),
        best_(std::move(start)) {
    for (const Var target : graph.targets) is_target_[target] = true;
  }

  Mode run() && {
    const double max_work =
        context_.budget.deadline_given ? max_summing_work : max_untimed_step_work;
    try {
      for (double work = first_step_work; work <= max_work && !finished(); work *= 4) climb(work);
    } catch (const Error&) {
      if (!context_.must_stop()) throw;
    }
    best_.summary.stopped = context_.must_stop().value_or(Stopped::done);
    return std::move(best_);
  }

 private:
  [[nodiscard]] bool finished() const { return freed_all_ || context_.must_stop(); }

  /// Steps free more targets while that fits `work`, and fewer when it does not.
  void climb(double work) {
    const std::size_t targets = graph_.targets.size();
    for (std::size_t fruitless = 0; fruitless < fruitless_turns * targets && !finished();) {
      const Reduced part = hold_targets(graph_, best_.states, nearest_targets());
      std::optional<Mode> mode = try_exact_map(part.graph, context_, work);
      if (!mode) {
        if (count_ == 1) return;
        count_ /= 2;
        continue;
      }
      freed_all_ = count_ == targets;
      fruitless += count_;
      count_ = std::min(targets, count_ + count_ / 4 + 1);
      const double gain = mode->log_weight - best_.log_weight;
      if (gain <= min_relative_gain * (1 + std::abs(best_.log_weight))) continue;
      part.restriction.lift(*mode);
      best_ = {.states = std::move(mode->states), .log_weight = mode->log_weight};
      fruitless = 0;
    }
  }

  /// Marks `count_` targets, by their distance from a random one.
  std::vector<bool> nearest_targets() {
    std::vector<std::size_t> seeds(graph_.targets.begin(), graph_.targets.end());
    random_.shuffle(std::span(seeds));
    std::reverse(seeds.begin(), seeds.end());
    std::vector<bool> free(graph_.size());
    std::size_t found = 0;
    for (const std::size_t vertex : neighbours_.breadth_first({}, seeds).order) {
      if (vertex < graph_.size() && is_target_[vertex]) free[vertex] = found++ < count_;
    }
    return free;
  }

  const FactorGraph& graph_;
  const Context& context_;
  Digraph neighbours_;
  std::vector<bool> is_target_;
  ScalarRandom random_;
  Mode best_;
  std::size_t count_ = 1;
  bool freed_all_ = false;
};

}  // namespace

Mode weigh_targets(const FactorGraph& graph, std::span<const State> assignment,
                   const Context& context) {
  Mode mode;
  for (const Var target : graph.targets) mode.states.push_back(assignment[target]);
  const FactorGraph rest = hold_targets(graph, mode.states, std::vector<bool>(graph.size())).graph;
  const std::optional<Posterior> sum = try_exact(rest, context, nullptr, max_summing_work);
  if (!sum) {
    throw LimitError(
        "the variables that are not targets are too entangled to sum out; raise `memory`, name "
        "more targets, or name none to get the most probable state of them all");
  }
  mode.log_weight = sum->log_evidence.value().value;
  return mode;
}

Mode climb_targets(const FactorGraph& graph, std::span<const State> assignment,
                   const Context& context) {
  Mode start = weigh_targets(graph, assignment, context);
  if (graph.targets.empty()) return start;
  return TargetClimb(graph, context, std::move(start)).run();
}

}  // namespace posteriori::detail
