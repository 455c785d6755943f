#include "model/calls.hpp"

#include <fmt/format.h>

#include <array>

#include "model/expression/functions.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::array<std::string_view, 4> family_endings{"_pdf", "_lpdf", "_cdf", "_quantile"};

std::string fault_of_count(const Expression::Part& part, std::vector<std::string> names,
                           std::size_t skipped) {
  names.insert(names.begin(), skipped, "value");
  if (names.size() == part.arguments.size()) return {};
  return fmt::format("{} takes {} ({}) but has {}", part.word, count_of(names.size(), "argument"),
                     join_names(names), part.arguments.size());
}

std::string unknown_function(const std::string& word) {
  if (find_family(word) != nullptr || find_vector_family(word) != nullptr) {
    return fmt::format(
        "the distribution {0} can only be the whole of a 'distribution'; its density is "
        "{0}_pdf(x, ...)",
        word);
  }
  std::vector<std::string> names;
  for (const auto table : {number_functions(), array_functions()}) {
    for (const Function& function : table) names.emplace_back(function.name);
  }
  for (const std::string_view ending : family_endings) {
    for (const Family& family : families()) names.emplace_back(family.name).append(ending);
  }
  return fmt::format("there is no function {}{}", quote(word), suggestion(names, word));
}

}  // namespace

FamilyFunction FamilyFunction::named(std::string_view word) {
  for (std::size_t i = 0; i < family_endings.size(); ++i) {
    if (!word.ends_with(family_endings.at(i))) continue;
    word.remove_suffix(family_endings.at(i).size());
    const auto kind = static_cast<Kind>(i);
    return {kind, find_family(word), kind <= Kind::lpdf ? find_vector_family(word) : nullptr};
  }
  return {};
}

std::string fault_of_function_call(const Expression::Part& part) {
  if (const Function* function = find_function(part.word)) {
    const std::size_t count = part.arguments.size();
    if (count >= function->min && count <= function->max) return {};
    return fmt::format("{} takes {}{} but has {}", part.word,
                       function->max == Function::any_number ? "at least " : "",
                       count_of(function->min, "argument"), count);
  }
  const FamilyFunction named = FamilyFunction::named(part.word);
  if (named.family != nullptr) return fault_of_arguments(part, *named.family, 1);
  if (named.vector_family != nullptr) return fault_of_arguments(part, *named.vector_family, 1);
  return unknown_function(part.word);
}

std::string fault_of_arguments(const Expression::Part& part, const Family& family,
                               std::size_t skipped) {
  if (part.arguments.size() == skipped + family.arguments.size()) return {};
  std::vector<std::string> names;
  for (const Family::Argument& argument : family.arguments) names.emplace_back(argument.name);
  return fault_of_count(part, std::move(names), skipped);
}

std::string fault_of_arguments(const Expression::Part& part, const VectorFamily& family,
                               std::size_t skipped) {
  return fault_of_count(part, {family.arguments.begin(), family.arguments.end()}, skipped);
}

void refuse_distribution(const Expression& expression, const Expression::Part& part) {
  if (part.kind != Expression::Kind::call || spell_name(part.word) != part.word) {
    expression.fail(part.position,
                    "expected one distribution, such as normal(0, 1); a variable that is computed "
                    "from others has a 'value'");
  }
  if (part.word == "truncated" || part.word == "censored") {
    expression.fail(part.position,
                    part.word + " takes the distribution of one number, a lower and an upper end");
  }
  std::vector<std::string> names{"categorical", "categorical_logit"};
  for (const Family& family : families()) names.emplace_back(family.name);
  for (const VectorFamily& family : vector_families()) names.emplace_back(family.name);
  std::string hint = suggestion(names, part.word);
  if (hint.empty()) hint = fmt::format(" (they are {})", join_names(names, 500));
  expression.fail(part.position,
                  fmt::format("there is no distribution {}{}", quote(part.word), hint));
}

std::string describe_constraint(const Family& family, std::size_t argument) {
  return fmt::format("the {} of {} {}", family.argument(argument).name, family.name,
                     describe_range(family.argument(argument).range));
}

}  // namespace posteriori::detail
