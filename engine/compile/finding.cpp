#include "compile/finding.hpp"

#include <fmt/format.h>

#include <cmath>

#include "support/names.hpp"

namespace posteriori::detail {

Term event_indicator(Lowering& lowering, const Formula& event) {
  const Term holds = lowering.value(event);
  const TermGraph& graph = *holds.graph;
  const TermGraph::Node node = graph[holds.id];
  if (node.op == Op::equal &&
      (graph[node.operands[0]].continuous || graph[node.operands[1]].continuous)) {
    event.expression->fail(0,
                           "a continuous number has no probability of equalling another; give its "
                           "value as evidence, or bounds");
  }
  if (node.continuous) event.expression->fail(0, "an event must be true or false, as x > 2 is");
  return node.boolean ? holds : negation(negation(holds));
}

Term log_finding(const ModelData& model, std::size_t variable,
                 const SymbolicDistribution& distribution, Term value) {
  const Definition* definition = model.definition(variable);
  const auto locate = [&](const std::string& message) {
    const bool has_text = definition != nullptr && !definition->cases.empty();
    return has_text ? definition->cases.front().formula.expression->locate(0, message) : message;
  };
  const std::string name = definition != nullptr ? quote(model.variables[variable].name) : "";
  if (distribution.deterministic) {
    if ((*value.graph)[distribution.deterministic.id].continuous) {
      throw InputError(locate(fmt::format(
          "{} is computed from continuous variables, so no value of it has any probability; give "
          "it a 'distribution' with some noise, or observe what it is computed from",
          name)));
    }
    return log_of(less_equal(apply(Op::abs, distribution.deterministic - value),
                             apply(Op::abs, value) * 1e-9));
  }
  if (!value.constant() || !model.variables[variable].is_numeric())
    return distribution.log_density(value);
  if (distribution.contains(value).is(0)) {
    throw OutsideSupport(locate(
        fmt::format("the evidence {} = {} is outside its support", name, *value.constant())));
  }
  const Term log_density = distribution.log_density(value);
  if (log_density.constant() && !(*log_density.constant() < HUGE_VAL)) {
    throw OutsideSupport(locate(fmt::format(
        "the evidence {} = {} is at the edge of its support, where it has no finite density", name,
        *value.constant())));
  }
  return log_density;
}

}  // namespace posteriori::detail
