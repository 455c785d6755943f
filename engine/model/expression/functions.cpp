#include "model/expression/functions.hpp"

#include <cmath>
#include <numbers>
#include <unordered_map>

namespace posteriori::detail {
namespace {

using Terms = std::span<const Term>;

template <Op Operation>
Term of_one(Terms given) {
  return apply(Operation, given[0]);
}

template <Op Operation>
Term of_two(Terms given) {
  return apply(Operation, given[0], given[1]);
}

/// A number as `factor` times exp(`exponent`). The exponent is empty where there is none.
struct Scaled {
  Term factor;
  Term exponent{};
};

/// Pulls the exponentials out of sums and products, looking at no more than `parts` of them.
Scaled pull_exponent(Term x, int& parts) {
  const TermGraph::Node node = (*x.graph)[x.id];
  const bool adds = node.op == Op::add || node.op == Op::subtract;
  if (node.op == Op::exp) return {x.with(1), {x.graph, node.operands[0]}};
  if ((!adds && node.op != Op::multiply && node.op != Op::divide) || --parts < 0) return {x};
  Scaled a = pull_exponent({x.graph, node.operands[0]}, parts);
  Scaled b = pull_exponent({x.graph, node.operands[1]}, parts);
  if (!a.exponent && !b.exponent) return {x};
  for (Scaled* side : {&a, &b}) side->exponent = side->exponent ? side->exponent : x.with(0);
  if (!adds) {
    return {apply(node.op, a.factor, b.factor),
            node.op == Op::divide ? a.exponent - b.exponent : a.exponent + b.exponent};
  }
  const Term larger = apply(Op::maximum, a.exponent, b.exponent);
  const Term top = apply(Op::hold, apply(Op::maximum, larger, x.with(-1e300)));
  const Term first = a.factor * exp_of(a.exponent - top);
  return {apply(node.op, first, b.factor * exp_of(b.exponent - top)), top};
}

/// The logarithm of a mixture of densities stays finite far from all of them.
Term stable_log(Term x) {
  int parts = 1000;
  const Scaled scaled = pull_exponent(x, parts);
  return scaled.exponent ? log_of(scaled.factor) + scaled.exponent : log_of(x);
}

Term truth(Term x) { return (*x.graph)[x.id].boolean ? x : negation(negation(x)); }

/// A standard deviation from a precision. A precision that was made from one gives it back.
Term inverse_root(Terms given) {
  TermGraph& graph = *given[0].graph;
  const TermGraph::Node node = graph[given[0].id];
  const Term first{&graph, node.operands[0]};
  const auto is_square = [](const TermGraph::Node& one) {
    return one.op == Op::multiply && one.operands[0] == one.operands[1];
  };
  if (node.op == Op::exp) return exp_of(first * -0.5);
  if (is_square(node)) return apply(Op::abs, 1 / first);
  if (node.op != Op::divide || !first.is(1)) return 1 / sqrt_of(given[0]);
  const TermGraph::Node variance = graph[node.operands[1]];
  if (variance.op == Op::exp) return exp_of(Term{&graph, variance.operands[0]} * 0.5);
  return is_square(variance) ? apply(Op::abs, {&graph, variance.operands[0]})
                             : sqrt_of({&graph, node.operands[1]});
}

/// Through the logarithm where the base cannot be negative, since that runs in vector registers.
Term power_of(Terms given) {
  const TermGraph::Node base = (*given[0].graph)[given[0].id];
  if (base.op != Op::exp || given[1].constant()) return apply(Op::power, given[0], given[1]);
  return exp_of(Term{given[0].graph, base.operands[0]} * given[1]);
}

Term sign_of(Term x) { return 1 - below(x, x.with(0)) * 2; }
Term arcsine(Term x) { return apply(Op::atan, x / sqrt_of(1 - x * x)); }

// clang-format off
constexpr Function of_numbers[] = {
    {"+", 2, 2, of_two<Op::add>},
    {"-", 1, 2, [](Terms a) { return a.size() == 1 ? -a[0] : a[0] - a[1]; }},
    {"*", 2, 2, of_two<Op::multiply>},
    {"/", 2, 2, of_two<Op::divide>},
    {"^", 2, 2, power_of},
    {"<", 2, 2, of_two<Op::less>},
    {"<=", 2, 2, of_two<Op::less_equal>},
    {">", 2, 2, [](Terms a) { return below(a[1], a[0]); }},
    {">=", 2, 2, [](Terms a) { return less_equal(a[1], a[0]); }},
    {"==", 2, 2, of_two<Op::equal>},
    {"!=", 2, 2, [](Terms a) { return negation(equals(a[0], a[1])); }},
    {"and", 2, 2, [](Terms a) { return both(truth(a[0]), truth(a[1])); }},
    {"or", 2, 2, [](Terms a) { return either(truth(a[0]), truth(a[1])); }},
    {"not", 1, 1, [](Terms a) { return negation(a[0]); }},
    {"if", 3, 3, [](Terms a) { return choose(a[0], a[1], a[2]); }},
    {"exp", 1, 1, of_one<Op::exp>},
    {"log", 1, 2, [](Terms a) { return a.size() == 1 ? stable_log(a[0]) : apply(Op::log_base, a[0], a[1]); }},
    {"sqrt", 1, 1, of_one<Op::sqrt>},
    {"inv_sqrt", 1, 1, inverse_root},
    {"abs", 1, 1, of_one<Op::abs>},
    {"floor", 1, 1, of_one<Op::floor>},
    {"round", 1, 1, [](Terms a) { return apply(Op::floor, a[0] + 0.5); }},
    {"trunc", 1, 1, [](Terms a) { return sign_of(a[0]) * apply(Op::floor, apply(Op::abs, a[0])); }},
    {"mod", 2, 2, [](Terms a) { return a[0] - a[1] * apply(Op::floor, a[0] / a[1]); }},
    {"sin", 1, 1, of_one<Op::sin>},
    {"cos", 1, 1, of_one<Op::cos>},
    {"tan", 1, 1, [](Terms a) { return apply(Op::sin, a[0]) / apply(Op::cos, a[0]); }},
    {"asin", 1, 1, [](Terms a) { return arcsine(a[0]); }},
    {"acos", 1, 1, [](Terms a) { return std::numbers::pi / 2 - arcsine(a[0]); }},
    {"atan", 1, 1, of_one<Op::atan>},
    {"sinh", 1, 1, [](Terms a) { return (apply(Op::expm1, a[0]) - apply(Op::expm1, -a[0])) * 0.5; }},
    {"cosh", 1, 1, [](Terms a) { return (exp_of(a[0]) + exp_of(-a[0])) * 0.5; }},
    {"tanh", 1, 1, of_one<Op::tanh>},
    {"logistic", 1, 1, of_one<Op::logistic>},
    {"logit", 1, 1, [](Terms a) { return log_of(a[0]) - log_of(1 - a[0]); }},
    {"log_gamma", 1, 1, of_one<Op::log_gamma>},
};
// clang-format on

}  // namespace

std::span<const Function> number_functions() { return of_numbers; }

const Function* find_function(std::string_view name) {
  static const auto by_name = [] {
    std::unordered_map<std::string_view, const Function*> all;
    for (const auto table : {number_functions(), array_functions()}) {
      for (const Function& function : table) all.emplace(function.name, &function);
    }
    return all;
  }();
  const auto found = by_name.find(name);
  return found == by_name.end() ? nullptr : found->second;
}

}  // namespace posteriori::detail
