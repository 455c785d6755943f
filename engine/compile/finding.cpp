#include "compile/finding.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <unordered_map>

#include "support/names.hpp"

namespace posteriori::detail {

namespace {

constexpr double rounding_unit = std::numeric_limits<double>::epsilon();
/// A third or a root cannot be typed exactly, so nine digits of it will do.
constexpr double typed_digits = 1e-9;

Term magnitude(Term x) { return apply(Op::abs, x); }

/// A running error bound (Higham, 2002), in units of rounding.
class RoundingError {
 public:
  Term of(Term term, int depth = 0) {
    if (const auto known = known_.find(term.id); known != known_.end()) return known->second;
    const Term error =
        magnitude(term) + (depth < max_depth ? inherited(term, depth) : term.with(0));
    return known_[term.id] = error;
  }

  bool is_endless = false;  ///< Whether the value may have no end of digits.

 private:
  /// Deeper terms count with their own rounding only, so that the stack stays short.
  static constexpr int max_depth = 256;

  Term inherited(Term term, int depth) {
    const TermGraph::Node node = (*term.graph)[term.id];
    const auto operand = [&](std::size_t i) { return Term{term.graph, node.operands.at(i)}; };
    const auto error = [&](std::size_t i) { return of(operand(i), depth + 1); };
    if (node.boolean) return term.with(0);
    is_endless = is_endless || node.op == Op::divide || node.op == Op::exp || node.op == Op::log ||
                 node.op == Op::sqrt || node.op == Op::logistic ||
                 (node.op >= Op::power && node.op <= Op::log_gamma);
    // clang-format off
    switch (node.op) {
      case Op::copy: case Op::abs: return error(0);
      case Op::add: case Op::subtract: case Op::minimum: case Op::maximum: return error(0) + error(1);
      case Op::multiply: return error(0) * magnitude(operand(1)) + error(1) * magnitude(operand(0));
      case Op::divide: return (error(0) + error(1) * magnitude(term)) / magnitude(operand(1));
      case Op::select: return choose(operand(0), error(1), error(2));
      default: return term.with(0);
    }
    // clang-format on
  }

  std::unordered_map<TermGraph::Id, Term> known_;
};

/// Folding has hidden what a constant was computed from, so its formula must tell.
double rounding_of_constant(const Definition& definition, const Lowering::Values& values) {
  double size = 0;
  for (const Definition::Case& one : definition.cases) {
    for (const Expression::Part& part : one.formula.expression->parts())
      size += std::abs(part.number);
    for (const std::size_t parent : one.formula.variables())
      size += std::abs(values(parent).constant().value_or(0));
  }
  return 8 * rounding_unit * size;
}

}  // namespace

Term rounds_to(Term term, Term value) {
  RoundingError error;
  Term tolerance = error.of(term) * rounding_unit;
  if (error.is_endless || term.constant())
    tolerance = tolerance + apply(Op::minimum, magnitude(value), value.with(1)) * typed_digits;
  return both(less_equal(magnitude(term - value), tolerance),
              below(tolerance, term.with(HUGE_VAL)));
}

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
                 const SymbolicDistribution& distribution, const Lowering::Values& values,
                 bool has_mass) {
  const Term value = values(variable);
  const Definition* definition = model.definition(variable);
  const auto locate = [&](const std::string& message) {
    const bool has_text = definition != nullptr && !definition->cases.empty();
    return has_text ? definition->cases.front().formula.expression->locate(0, message) : message;
  };
  const std::string name = definition != nullptr ? quote(model.variables[variable].name) : "";
  if (distribution.deterministic) {
    if (!has_mass && (*value.graph)[distribution.deterministic.id].continuous) {
      throw InputError(locate(fmt::format(
          "{} is computed from continuous variables, so no value of it has any probability; give "
          "it a 'distribution' with some noise, or observe what it is computed from",
          name)));
    }
    const Term computed = distribution.deterministic;
    if (!computed.constant()) return log_of(rounds_to(computed, value));
    const Term rounding = value.with(rounding_of_constant(*definition, values));
    return log_of(
        either(rounds_to(computed, value), less_equal(magnitude(computed - value), rounding)));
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
