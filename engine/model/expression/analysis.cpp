#include "model/expression/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

namespace posteriori::detail {

namespace {

Interval product_of(const Interval& a, const Interval& b) {
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  const auto [low, high] = std::minmax(
      {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {low, high, a.whole && b.whole};
}

Interval range_of_operation(Op op, const Interval& a, const Interval& b) {
  const bool whole = a.whole && b.whole;
  // clang-format off
  switch (op) {
    case Op::copy: case Op::hold: return a;
    case Op::add: return {a.low + b.low, a.high + b.high, whole};
    case Op::subtract: return {a.low - b.high, a.high - b.low, whole};
    case Op::multiply: case Op::scale: return product_of(a, b);
    case Op::divide: return b.low >= 0 ? product_of(a, {1 / b.high, 1 / std::abs(b.low)}) : Interval{};
    case Op::minimum: return {std::min(a.low, b.low), std::min(a.high, b.high), whole};
    case Op::maximum: return {std::max(a.low, b.low), std::max(a.high, b.high), whole};
    case Op::select: return {std::min(a.low, b.low), std::max(a.high, b.high), whole};
    case Op::floor: return {std::floor(a.low), std::floor(a.high), true};
    case Op::exp: case Op::logistic: case Op::softplus: case Op::log_normal_cdf:
      return {apply(op, a.low, 0), apply(op, a.high, 0)};
    case Op::log: case Op::sqrt:
      return a.low >= 0 ? Interval{apply(op, a.low, 0), apply(op, a.high, 0)} : Interval{};
    case Op::abs: return {0, std::max(-a.low, a.high), a.whole};
    case Op::power: return a.low >= 0 ? Interval{.low = 0} : Interval{};
    default: return {};
  }
  // clang-format on
}

Interval range_within(const TermGraph& graph, TermGraph::Id id, int& visits) {
  const TermGraph::Node& node = graph[id];
  if (node.op == Op::constant)
    return {node.value, node.value, node.value == std::floor(node.value)};
  if (const Interval* known = graph.known_range(id)) return *known;
  if (node.boolean) return {0, 1, true};
  Interval range;
  if (--visits > 0 && node.arity > 0) {
    const std::size_t first = node.op == Op::select ? 1 : 0;
    const Interval a = range_within(graph, node.operands.at(first), visits);
    range = range_of_operation(
        node.op, a, node.arity > 1 ? range_within(graph, node.operands.at(first + 1), visits) : a);
  }
  if (!(range.low <= range.high)) range = {};
  if (node.nonnegative && !node.may_fail) range.low = std::max(range.low, 0.0);
  return range;
}

}  // namespace

Interval range_of(Term term) {
  // More would prove a little more, at a cost for every row of data.
  int visits = 48;
  return range_within(*term.graph, term.id, visits);
}

int degree(Term term, std::span<const Term> leaves) {
  const TermGraph& graph = *term.graph;
  std::unordered_map<TermGraph::Id, int> degrees;
  for (const Term leaf : leaves) degrees[leaf.id] = 1;
  for (const TermGraph::Id id : graph.ancestors({&term, 1})) {
    int highest = 0;
    int total = 0;
    for (const TermGraph::Id operand : graph.operands(id)) {
      highest = std::max(highest, degrees[operand]);
      total += degrees[operand];
    }
    if (highest == 0) continue;
    const TermGraph::Node& node = graph[id];
    const bool linear = node.op == Op::add || node.op == Op::subtract || node.op == Op::copy ||
                        (node.op == Op::divide && degrees[node.operands[1]] == 0) ||
                        (node.op == Op::select && degrees[node.operands[0]] == 0);
    const int own = linear                                            ? highest
                    : node.op == Op::multiply || node.op == Op::scale ? total
                                                                      : beyond_quadratic;
    degrees[id] = std::min(own, beyond_quadratic);
  }
  return degrees[term.id];
}

bool has_step(Term term, std::span<const Term> leaves) {
  const TermGraph& graph = *term.graph;
  std::unordered_set<TermGraph::Id> moving;
  for (const Term leaf : leaves) moving.insert(leaf.id);
  // A held value does not move, so a step behind it is of no account.
  std::unordered_set<TermGraph::Id> jumping;
  for (const TermGraph::Id id : graph.ancestors({&term, 1})) {
    const TermGraph::Node& node = graph[id];
    if (node.op == Op::hold) continue;
    for (const TermGraph::Id operand : graph.operands(id)) {
      if (jumping.contains(operand)) jumping.insert(id);
      if (!moving.contains(operand)) continue;
      const bool steps = node.op == Op::less || node.op == Op::less_equal || node.op == Op::floor ||
                         node.op == Op::poisson_variate || node.op == Op::binomial_variate;
      if (steps && node.random) jumping.insert(id);
      if (!steps && node.op != Op::equal) moving.insert(id);
    }
  }
  return jumping.contains(term.id);
}

std::vector<std::size_t> inputs_of(Term term) {
  std::vector<std::size_t> rows;
  for (const TermGraph::Id id : term.graph->ancestors({&term, 1})) {
    const TermGraph::Node& node = (*term.graph)[id];
    if (node.op == Op::input) rows.push_back(static_cast<std::size_t>(node.value));
  }
  return rows;
}

}  // namespace posteriori::detail
