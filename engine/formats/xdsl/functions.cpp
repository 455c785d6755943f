#include "formats/xdsl/functions.hpp"

#include <numbers>
#include <utility>

#include "formats/common/lexer.hpp"

namespace posteriori::detail {
namespace {

using Phrases = const std::vector<GenieExpression>&;

GenieExpression fold_phrases(Phrases given, std::string_view operation) {
  GenieExpression all = given.front();
  for (std::size_t i = 1; i < given.size(); ++i)
    all = GenieExpression::join(std::move(all), operation, given[i]);
  return all;
}

GenieExpression log_in_base(const GenieExpression& x, const GenieExpression& base) {
  return GenieExpression::call("log", {x, base});
}

constexpr GenieFunction genie_draw(std::string_view name, std::size_t count,
                                   std::string_view ours) {
  return {name, count, count, ours, true};
}

constexpr GenieFunction genie_idiom(std::string_view name, std::size_t min, std::size_t max,
                                    GenieExpression (*spell)(Phrases)) {
  return {.name = name, .min = min, .max = max, .spell = spell};
}

constexpr GenieFunction genie_functions[] = {
    genie_draw("Normal", 2, "normal"),
    {"TruncNormal", 3, 4, "truncated_normal", true},
    genie_draw("Lognormal", 2, "lognormal"),
    genie_draw("Uniform", 2, "uniform"),
    genie_draw("Exponential", 1, "exponential"),
    genie_draw("Gamma", 2, "gamma"),
    genie_draw("Beta", 2, "beta"),
    genie_draw("Bernoulli", 1, "bernoulli"),
    genie_draw("Binomial", 2, "binomial"),
    genie_draw("Poisson", 1, "poisson"),
    {"Abs", 1, 1, "abs"},
    {"Exp", 1, 1, "exp"},
    {"Ln", 1, 1, "log"},
    {"Sqrt", 1, 1, "sqrt"},
    {"Sin", 1, 1, "sin"},
    {"Cos", 1, 1, "cos"},
    {"Tan", 1, 1, "tan"},
    {"Sinh", 1, 1, "sinh"},
    {"Cosh", 1, 1, "cosh"},
    {"Tanh", 1, 1, "tanh"},
    {"Min", 2, SIZE_MAX, "min"},
    {"Max", 2, SIZE_MAX, "max"},
    genie_idiom("Pi", 0, 0, [](Phrases) { return GenieExpression::number(std::numbers::pi); }),
    genie_idiom("Log", 2, 2, [](Phrases a) { return log_in_base(a[0], a[1]); }),
    genie_idiom("Log2", 1, 1,
                [](Phrases a) { return log_in_base(a[0], GenieExpression::number(2)); }),
    genie_idiom("Log10", 1, 1,
                [](Phrases a) { return log_in_base(a[0], GenieExpression::number(10)); }),
    genie_idiom(
        "Pow10", 1, 1,
        [](Phrases a) { return GenieExpression::join(GenieExpression::number(10), "^", a[0]); }),
    genie_idiom("Sum", 1, SIZE_MAX, [](Phrases a) { return fold_phrases(a, "+"); }),
    genie_idiom("And", 2, SIZE_MAX, [](Phrases a) { return fold_phrases(a, "and"); }),
    genie_idiom("Or", 2, SIZE_MAX, [](Phrases a) { return fold_phrases(a, "or"); }),
};

}  // namespace

Variate GenieFunction::apply(std::vector<GenieExpression> arguments) const {
  if (spell != nullptr) return Variate::deterministic(spell(arguments));
  if (!is_random) return Variate::deterministic(GenieExpression::call(ours, arguments));
  // GeNIe's takes a scale, and ours a rate.
  if (ours == "gamma")
    arguments[1] = GenieExpression::join(GenieExpression::number(1), "/", arguments[1]);
  if (ours == "truncated_normal")
    arguments.resize(4, {"1 / 0", GenieExpression::Precedence::product});
  return {ours, std::move(arguments)};
}

const GenieFunction* find_genie_function(std::string_view name) {
  for (const GenieFunction& function : genie_functions) {
    if (same_word(function.name, name)) return &function;
  }
  return nullptr;
}

}  // namespace posteriori::detail
