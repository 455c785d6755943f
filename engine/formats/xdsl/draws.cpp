#include "formats/xdsl/draws.hpp"
#include "model/expression/syntax.hpp"
#include "support/names.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <set>

namespace posteriori::detail {

std::string spelled(const Variate& value) {
  return value.is_random() ? GenieExpression::call(value.family, value.arguments).text
                           : value.arguments.front().text;
}

GenieExpression SeparateDraws::separate(const Variate& value) {
  if (!value.is_random()) return value.arguments.front();
  std::string name;
  do {
    name = fmt::format("{}_draw{}", node_, ++number_);
  } while (assembler_->has_variable(name));
  draws_.push_back({name, spelled(value)});
  assembler_->claim_memory(draws_.back().distribution.size() * sizeof(Expression::Part),
                           "the equation of " + quote(node_), no_line);
  return {spell_name(name)};
}

void SeparateDraws::define(Definition definition, Line line) {
  const std::string owner = fmt::format("the equation of {}, as translated", quote(node_));
  // A draw in a branch that is never taken is left out.
  std::set<std::string> used;
  const auto note_names = [&](const std::string& text) {
    const Expression expression(text, assembler_->source().locate(line, owner));
    used.insert(expression.names().begin(), expression.names().end());
  };
  std::for_each(formulas.begin(), formulas.end(), note_names);
  for (auto draw = draws_.rbegin(); draw != draws_.rend(); ++draw) {
    if (used.contains(draw->name)) note_names(draw->distribution);
  }
  for (const Draw& draw : draws_) {
    if (!used.contains(draw.name)) continue;
    assembler_->add_numeric_variable(draw.name, "A random draw in the equation of " + node_, line);
    assembler_->define({.members = {assembler_->variables().size() - 1},
                        .cases = {{{}, assembler_->read_formula(draw.distribution, owner, line)}}},
                       line);
  }
  for (std::size_t i = 0; i < formulas.size(); ++i)
    definition.cases[i].formula = assembler_->read_formula(formulas[i], owner, line);
  assembler_->define(std::move(definition), line);
}

}  // namespace posteriori::detail
