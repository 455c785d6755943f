#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// A node as a sum of its operands with constant coefficients.
struct LinearStep {
  struct Part {
    TermGraph::Id operand;
    double coefficient;
  };

  std::size_t count = 0;  ///< 0 if it is no such sum.
  std::array<Part, 2> parts{};

  [[nodiscard]] const Part* begin() const { return parts.data(); }
  [[nodiscard]] const Part* end() const { return parts.data() + count; }
};

[[nodiscard]] inline LinearStep linear_step(const TermGraph& graph, TermGraph::Id id) {
  const TermGraph::Node& node = graph[id];
  const TermGraph::Id a = node.operands[0];
  const TermGraph::Id b = node.operands[1];
  const auto is_factor = [&](TermGraph::Id at) {
    return graph[at].op == Op::constant && std::isnormal(graph[at].value);
  };
  if (node.op == Op::add || node.op == Op::subtract)
    return {2, {{{a, 1}, {b, node.op == Op::add ? 1.0 : -1.0}}}};
  if (node.op == Op::multiply && is_factor(a)) return {1, {{{b, graph[a].value}}}};
  if (node.op == Op::multiply && is_factor(b)) return {1, {{{a, graph[b].value}}}};
  if (node.op == Op::divide && is_factor(b)) return {1, {{{a, 1 / graph[b].value}}}};
  return {};
}

}  // namespace posteriori::detail
