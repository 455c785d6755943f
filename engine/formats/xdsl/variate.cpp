#include "formats/xdsl/variate.hpp"

#include <fmt/format.h>

#include <utility>

namespace posteriori::detail {
namespace {

using Precedence = GenieExpression::Precedence;

Precedence precedence_of_operator(std::string_view operation) {
  if (operation == "+" || operation == "-") return Precedence::sum;
  if (operation == "*" || operation == "/") return Precedence::product;
  return operation == "^" ? Precedence::power : Precedence::comparison;
}

std::optional<bool> settled_test(const GenieExpression& left, std::string_view operation,
                                 const GenieExpression& right) {
  if (!left.constant || !right.constant) return {};
  const double a = *left.constant;
  const double b = *right.constant;
  if (operation == "==" || operation == "!=") return (a == b) == (operation == "==");
  if (operation == "<" || operation == ">=") return (a < b) == (operation == "<");
  if (operation == ">" || operation == "<=") return (a > b) == (operation == ">");
  if (operation == "and") return a != 0 && b != 0;
  if (operation == "or") return a != 0 || b != 0;
  return {};
}

GenieExpression negated_phrase(const GenieExpression& x) {
  if (x.constant) return GenieExpression::number(-*x.constant);
  return {x.precedence == Precedence::atom ? "-" + x.text : "-(" + x.text + ")",
          Precedence::product};
}

GenieExpression added_phrases(GenieExpression left, const GenieExpression& right) {
  if (left.constant == 0) return right;
  return right.constant == 0 ? std::move(left) : GenieExpression::join(std::move(left), "+", right);
}

std::optional<Variate> add_variates(Variate left, Variate right) {
  if (left.family == "normal" && right.family == "normal") {
    // Each call is a draw of its own, so the variances add.
    const auto variance = [](const Variate& x) {
      return GenieExpression::join(x.arguments[1], "^", GenieExpression::number(2));
    };
    return Variate{
        "normal",
        {added_phrases(left.arguments[0], right.arguments[0]),
         GenieExpression::call("sqrt", {added_phrases(variance(left), variance(right))})}};
  }
  if (left.is_random()) std::swap(left, right);
  if (left.is_random() || (right.family != "normal" && right.family != "uniform")) return {};
  const GenieExpression& shift = left.arguments[0];
  right.arguments[0] = added_phrases(shift, right.arguments[0]);
  if (right.family == "uniform") right.arguments[1] = added_phrases(shift, right.arguments[1]);
  return right;
}

/// `operation` is "*" or "/".
std::optional<Variate> scale_variate(Variate x, std::string_view operation,
                                     GenieExpression factor) {
  if (factor.constant && *factor.constant < 0) {
    std::optional<Variate> opposite = negate_variate(std::move(x));
    if (!opposite) return {};
    x = std::move(*opposite);
    factor = negated_phrase(factor);
  }
  std::vector<GenieExpression>& given = x.arguments;
  const bool is_positive = factor.constant && *factor.constant > 0;
  if (x.family == "normal" || (x.family == "uniform" && is_positive)) {
    if (given[0].constant != 0) given[0] = GenieExpression::join(given[0], operation, factor);
    given[1] = GenieExpression::join(given[1], operation,
                                     is_positive ? factor : GenieExpression::call("abs", {factor}));
  } else if (is_positive && (x.family == "gamma" || x.family == "exponential")) {
    given.back() = GenieExpression::join(given.back(), operation == "*" ? "/" : "*", factor);
  } else if (is_positive && x.family == "lognormal") {
    given[0] = GenieExpression::join(given[0], operation == "*" ? "+" : "-",
                                     GenieExpression::call("log", {factor}));
  } else {
    return {};
  }
  return x;
}

}  // namespace

GenieExpression GenieExpression::number(double value) {
  if (value == 0) return {"0", Precedence::atom, 0};
  return {fmt::format("{}", value), value < 0 ? Precedence::product : Precedence::atom, value};
}

GenieExpression GenieExpression::call(std::string_view function,
                                      const std::vector<GenieExpression>& arguments) {
  std::string text = fmt::format("{}(", function);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    text.append(i > 0 ? ", " : "").append(arguments[i].text);
  }
  return {text + ")"};
}

GenieExpression GenieExpression::join(GenieExpression left, std::string_view operation,
                                      const GenieExpression& right) {
  if (const auto holds = settled_test(left, operation, right)) return number(*holds ? 1 : 0);
  const Precedence precedence = precedence_of_operator(operation);
  const bool chains = precedence == Precedence::sum || precedence == Precedence::product;
  if (left.precedence < precedence || (left.precedence == precedence && !chains))
    left.text = "(" + left.text + ")";
  left.text.append(" ").append(operation).append(" ");
  left.text += right.precedence <= precedence ? "(" + right.text + ")" : right.text;
  return {std::move(left.text), precedence};
}

Variate Variate::deterministic(GenieExpression value) {
  Variate made;
  made.arguments.push_back(std::move(value));
  return made;
}

std::optional<Variate> negate_variate(Variate x) {
  if (x.family == "uniform") {
    return Variate{x.family, {negated_phrase(x.arguments[1]), negated_phrase(x.arguments[0])}};
  }
  if (x.is_random() && x.family != "normal") return {};
  x.arguments[0] = negated_phrase(x.arguments[0]);
  return x;
}

std::optional<Variate> combine_variates(Variate left, std::string_view operation, Variate right) {
  if (!left.is_random() && !right.is_random()) {
    return Variate::deterministic(
        GenieExpression::join(std::move(left.arguments[0]), operation, right.arguments[0]));
  }
  if (operation == "+") return add_variates(std::move(left), std::move(right));
  if (operation == "-") {
    std::optional<Variate> opposite = negate_variate(std::move(right));
    return opposite ? add_variates(std::move(left), std::move(*opposite)) : std::nullopt;
  }
  if (operation == "*" && right.is_random()) std::swap(left, right);
  if (right.is_random() || precedence_of_operator(operation) != Precedence::product) return {};
  return scale_variate(std::move(left), operation, std::move(right.arguments[0]));
}

std::optional<Variate> choose_variate(const GenieExpression& condition, Variate yes, Variate no) {
  if (condition.constant) return *condition.constant != 0 ? std::move(yes) : std::move(no);
  if (yes.family != no.family) return {};
  for (std::size_t i = 0; i < yes.arguments.size(); ++i) {
    if (yes.arguments[i].text == no.arguments[i].text) continue;
    yes.arguments[i] = GenieExpression::call("if", {condition, yes.arguments[i], no.arguments[i]});
  }
  return yes;
}

}  // namespace posteriori::detail
