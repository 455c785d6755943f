#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/assembler.hpp"
#include "support/names.hpp"

// The part of the Assembler that builds influence diagrams.

namespace posteriori::detail {

void Assembler::set_variable_kind(VariableKind kind) { model_->variables.back().kind = kind; }

void Assembler::set_utilities(std::size_t variable, std::vector<double> values, Line line) {
  Variable& utility = model_->variables[variable];
  if (!std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e300; })) {
    source_.fail(line,
                 fmt::format("the utility {} has a value that is not finite, or is past 1e300",
                             quote(utility.name)));
  }
  utility.table.assign(values.size(), 1);
  utility.utilities = std::move(values);
}

void Assembler::finish_decisions() {
  for (std::size_t i = 0; i < variables().size(); ++i) {
    Variable& variable = model_->variables[i];
    const auto fail = [&](std::string_view fault) {
      source_.fail(lines_[i], fmt::format("{} {}", quote(variable.name), fault));
    };
    for (const std::size_t parent : variable.parents) {
      if (variables()[parent].kind != VariableKind::utility) continue;
      fail(fmt::format("has the utility {} for a parent, but a utility can have no children",
                       quote(variables()[parent].name)));
    }
    if (variable.kind == VariableKind::chance) continue;
    if (model_->is_field || model_->transition)
      fail("is a decision or a utility, which only a static network can have");
    if (variable.noisy_max || model_->definition(i) != nullptr)
      fail("is a decision or a utility, so it cannot have a gate or an expression");
    if (variable.kind == VariableKind::utility && variable.utilities.empty())
      fail("is a utility, but has no table of values");
    if (variable.kind == VariableKind::utility) continue;
    const std::size_t entries = combinations(variable.parents) * variable.states.size();
    claim_memory(entries * sizeof(double), "the decision " + quote(variable.name), lines_[i]);
    variable.table.assign(entries, 1 / static_cast<double>(variable.states.size()));
  }
}

/// So that a query gives the distribution of each utility, and a draw its value.
void Assembler::give_utilities_states() {
  constexpr std::size_t max_states = 256;
  constexpr std::size_t max_entries = 1U << 18U;
  for (Variable& variable : model_->variables) {
    std::vector<double> values = variable.utilities;
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    if (values.empty()) continue;
    if (values.size() > max_states || values.size() * variable.utilities.size() > max_entries) {
      variable.states = {fmt::format("any of its {} values", values.size())};
      continue;
    }
    claim_memory(values.size() * variable.utilities.size() * sizeof(double),
                 "the utility " + quote(variable.name), no_line);
    variable.states.clear();
    for (const double value : values) variable.states.push_back(fmt::format("{}", value + 0.0));
    variable.table.assign(values.size() * variable.utilities.size(), 0);
    for (std::size_t row = 0; row < variable.utilities.size(); ++row) {
      variable.table[row * values.size() +
                     (std::ranges::lower_bound(values, variable.utilities[row]) - values.begin())] =
          1;
    }
  }
}

}  // namespace posteriori::detail
