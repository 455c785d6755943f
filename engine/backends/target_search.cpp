#include "backends/target_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "backends/exact.hpp"
#include "kernels/random.hpp"
#include "plan/reduce.hpp"

namespace posteriori::detail {
namespace {

constexpr double most_summing_work = 1e10;
constexpr double first_step_work = 1e7;
/// With no time given, steps grow no costlier than this.
constexpr double most_untimed_step_work = 2e8;
/// Steps grow costlier once every target has had about this many fruitless turns.
constexpr std::size_t fruitless_turns = 3;
constexpr double least_relative_gain = 1e-10;

/// The plan with its targets at `states`, but for those that are `free`.
Reduced hold_targets(const Plan& plan, std::span<const State> states,
                     const std::vector<bool>& free) {
  Domains domains(plan.states);
  for (std::size_t i = 0; i < states.size(); ++i) {
    if (!free[plan.targets[i]]) domains.fix(plan.targets[i], states[i]);
  }
  return reduce(plan, std::move(domains));
}

class TargetClimb {
 public:
  TargetClimb(const Plan& plan, const Context& context, Mode start)
      : plan_(plan),
        context_(context),
        touching_(incidence(plan)),
        is_target_(plan.size()),
        random_(context.seed, Purpose::chains, 0),
        best_(std::move(start)) {
    for (const Var target : plan.targets) is_target_[target] = true;
  }

  Mode run() && {
    const double most_work =
        context_.budget.deadline_given ? most_summing_work : most_untimed_step_work;
    try {
      for (double work = first_step_work; work <= most_work && !finished(); work *= 4) climb(work);
    } catch (const Error&) {
      if (!context_.cut_short()) throw;
    }
    best_.summary.stopped = context_.cut_short().value_or(Stopped::done);
    return std::move(best_);
  }

 private:
  [[nodiscard]] bool finished() const { return freed_all_ || context_.cut_short(); }

  /// Steps free more targets while that fits `work`, and fewer when it does not.
  void climb(double work) {
    const std::size_t targets = plan_.targets.size();
    for (std::size_t fruitless = 0; fruitless < fruitless_turns * targets && !finished();) {
      const Reduced part = hold_targets(plan_, best_.states, nearest_targets());
      std::optional<Mode> mode = try_exact_map(part.plan, context_, work);
      if (!mode) {
        if (count_ == 1) return;
        count_ /= 2;
        continue;
      }
      freed_all_ = count_ == targets;
      fruitless += count_;
      count_ = std::min(targets, count_ + count_ / 4 + 1);
      const double gain = mode->log_weight - best_.log_weight;
      if (gain <= least_relative_gain * (1 + std::abs(best_.log_weight))) continue;
      part.restriction.lift(*mode);
      best_ = {.states = std::move(mode->states), .log_weight = mode->log_weight};
      fruitless = 0;
    }
  }

  /// Marks `count_` targets, by their distance from a random one.
  std::vector<bool> nearest_targets() {
    std::vector<Var> seeds = plan_.targets;
    random_.shuffle(std::span(seeds));
    std::vector<bool> seen(plan_.size());
    std::vector<bool> free(plan_.size());
    std::vector<Var> queue;
    const auto reach = [&](Var variable) {
      if (!seen[variable]) queue.push_back(variable);
      seen[variable] = true;
    };
    for (std::size_t next = 0, found = 0; found < count_; ++next) {
      for (; next == queue.size(); seeds.pop_back()) reach(seeds.back());
      const Var variable = queue[next];
      free[variable] = is_target_[variable];
      found += is_target_[variable] ? 1 : 0;
      for (const std::uint32_t i : touching_[variable]) {
        for (const Var neighbour : plan_.potentials[i].scope) reach(neighbour);
      }
    }
    return free;
  }

  const Plan& plan_;
  const Context& context_;
  Incidence touching_;
  std::vector<bool> is_target_;
  ScalarRandom random_;
  Mode best_;
  std::size_t count_ = 1;
  bool freed_all_ = false;
};

}  // namespace

Mode weigh_targets(const Plan& plan, std::span<const State> assignment, const Context& context) {
  Mode mode;
  for (const Var target : plan.targets) mode.states.push_back(assignment[target]);
  const Plan rest = hold_targets(plan, mode.states, std::vector<bool>(plan.size())).plan;
  const std::optional<Posterior> sum = try_exact_query(rest, context, most_summing_work);
  if (!sum) {
    throw LimitError(
        "the variables that are not targets are too entangled to sum out; raise --memory, name "
        "more targets, or name none to get the most probable state of them all");
  }
  mode.log_weight = sum->log_evidence.value().value;
  return mode;
}

Mode climb_targets(const Plan& plan, std::span<const State> assignment, const Context& context) {
  Mode start = weigh_targets(plan, assignment, context);
  if (plan.targets.empty()) return start;
  return TargetClimb(plan, context, std::move(start)).run();
}

}  // namespace posteriori::detail
