#include "inference/exact/order.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "inference/exact/greedy_order.hpp"

namespace posteriori::detail {

namespace {

using Score = Heuristic::Score;

/// Passes are dropped at these costs, beyond which they grow slow and their figures mean little.
constexpr double max_greedy_work = 1e60;
constexpr double max_searched_work = 1e21;

constexpr double steps_per_entry = 0.25;
constexpr double max_steps = 2e9;
constexpr double max_steps_while_unaffordable = 1e8;
/// No search is likely to make an order cheaper by more than this factor.
constexpr double max_gain = 1e4;
constexpr std::size_t passes_per_round = 8;

/// The plain heuristics first, then a cycle of noisy ones.
Heuristic heuristic_for(std::uint64_t pass) {
  constexpr std::array scores{Score::fill, Score::sweep, Score::fill_per_degree, Score::fill,
                              Score::fill_per_degree};
  constexpr std::array noises{0.0, 0.3, 1.0};
  const std::uint64_t cycle = pass / scores.size();
  return {.score = scores[pass % scores.size()],
          .weighted = pass % 2 == 0,
          .noise = noises[cycle % noises.size()],
          .seed = pass};
}

/// How many steps of search are worth taking in all, given the best order so far.
double steps_allowed(double best_work, const OrderGoal& goal) {
  const double affordable_work = goal.affordable_work;
  if (best_work <= affordable_work)
    return std::min(steps_per_entry * goal.uses * best_work, max_steps);
  if (best_work > max_gain * affordable_work) return 0;
  return std::min(steps_per_entry * affordable_work, max_steps_while_unaffordable);
}

}  // namespace

Order greedy_order(const FactorGraph& graph, const Stages& last) {
  const GreedyOrders orders(graph, last, {});
  return orders.complete(orders.attempt({}, max_greedy_work, [] { return false; }).order);
}

Order search_order(const FactorGraph& graph, const OrderGoal& goal, const Context& context) {
  const std::function<bool()> stop = context.past_deadline();
  const GreedyOrders orders(graph, goal.last, goal.together);
  auto [best, steps] = orders.attempt(heuristic_for(0), max_searched_work, stop);

  for (std::uint64_t passes = 1; !orders.settled() && !stop();) {
    // The other plain heuristics can gain any factor, so even a hopeless search tries them.
    const bool first_round = passes == 1;
    const double allowed =
        first_round ? steps_per_entry * goal.uses * best.work : steps_allowed(best.work, goal);
    // Where inference is cheap, one round too many costs more than the inference does.
    const std::size_t size = first_round ? 2 : passes_per_round;
    const std::uint64_t steps_after_round = steps + steps / passes * size;
    if (static_cast<double>(steps_after_round) >= allowed) break;
    context.report({.stage = "ordering", .fraction = static_cast<double>(steps) / allowed});

    std::vector<Attempt> round(size);
    const double to_beat = std::min(best.work, max_searched_work);
    context.executor().for_each(round.size(), [&](std::size_t job, std::size_t /*worker*/) {
      round[job] = orders.attempt(heuristic_for(passes + job), to_beat, stop);
    });
    for (Attempt& attempt : round) {
      steps += attempt.steps;
      if (attempt.order.work < best.work) best = std::move(attempt.order);
    }
    passes += round.size();
  }
  return orders.complete(std::move(best));
}

}  // namespace posteriori::detail
