// The measure is the branch distance of search-based testing (Korel, 1990).
#include "compile/feasible_start.hpp"

#include <algorithm>
#include <cmath>

#include "support/context.hpp"

namespace posteriori::detail {
namespace {

constexpr int deepest_condition = 64;

/// Zero where a condition is as wanted, and otherwise above it.
Term distance_to(Term condition, bool wanted, int depth = 0) {
  TermGraph& graph = *condition.graph;
  const TermGraph::Node node = graph[condition.id];
  const Term a{&graph, node.operands[0]};
  const Term b{&graph, node.operands[1]};
  const bool is_logic =
      node.boolean && depth < deepest_condition && node.arity == 2 && graph[a.id].boolean;
  if (is_logic && node.op == Op::equal && b.is(0)) return distance_to(a, !wanted, depth + 1);
  if (is_logic && (node.op == Op::multiply || node.op == Op::maximum)) {
    const Term first = distance_to(a, wanted, depth + 1);
    const bool needs_both = (node.op == Op::multiply) == wanted;
    return apply(needs_both ? Op::add : Op::minimum, first, distance_to(b, wanted, depth + 1));
  }
  const bool compares =
      node.op == Op::less || node.op == Op::less_equal || (node.op == Op::equal && wanted);
  const Term distance = compares ? apply(Op::abs, a - b) + 1e-300 : condition.with(1);
  return wanted ? choose(condition, distance.with(0), distance)
                : choose(condition, distance, distance.with(0));
}

}  // namespace

Term violation_of(TermGraph& graph, std::span<const Term> logs) {
  std::vector<Term> distances;
  for (const Term term : logs) {
    const TermGraph::Node node = graph[term.id];
    const Term first{&graph, node.operands[0]};
    const bool is_confined = node.op == Op::select && Term{&graph, node.operands[2]}.is(-HUGE_VAL);
    if (is_confined || (node.op == Op::log && graph[first.id].boolean)) {
      distances.push_back(distance_to(first, true));
    } else if (node.op == Op::lookup || node.op == Op::select) {
      distances.push_back(equals(term, term.with(-HUGE_VAL)));
    }
  }
  return graph.sum(distances);
}

void reduce_violation(const Program& violation, std::span<const std::uint32_t> states,
                      LaneMatrix& state, Random& random) {
  const double steps = std::min(2000 * static_cast<double>(states.size()),
                                work_per_second / 4 / chunk_lanes / (violation.work() + 30));
  Registers registers;
  LaneVector now;
  violation.run(state.chunk(), &now, registers);
  const auto is_done = [&] {
    return std::all_of(now.begin(), now.end(), [](double distance) { return distance == 0; });
  };
  for (std::size_t step = 0; static_cast<double>(step) < steps && !is_done(); ++step) {
    const std::size_t row = step % states.size();
    const LaneVector old = state[row];
    for (double& x : state[row]) {
      const double stride = (1 + std::abs(x)) * std::pow(10, 12 * random.uniform() - 10);
      x = states[row] > 0 ? static_cast<double>(random.below(states[row]))
                          : x + (random.below(2) == 0 ? stride : -stride);
    }
    LaneVector next;
    violation.run(state.chunk(), &next, registers);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      // A number that may wander on a level would run off to any size.
      const bool is_level = next[lane] == now[lane] && states[row] > 0 && now[lane] > 0;
      if (next[lane] < now[lane] || is_level || std::isnan(now[lane])) {
        now[lane] = next[lane];
      } else {
        state[row][lane] = old[lane];
      }
    }
  }
}

}  // namespace posteriori::detail
