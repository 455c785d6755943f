#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "kernels/bytecode.hpp"
#include "model/assembler.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

using Cases = std::span<const Definition::Case* const>;
using Setting = std::pair<std::size_t, State>;

/// Looks for states of the parents that no case matches, and leaves them in `path`.
bool find_gap(Cases cases, std::span<const Variable> variables, std::vector<Setting>& path,
              std::size_t& steps_left) {
  const auto is_open = [&](const Setting& asked) {
    return std::none_of(path.begin(), path.end(),
                        [&](const Setting& set) { return set.first == asked.first; });
  };
  std::size_t parent = 0;
  for (const Definition::Case* one : cases) {
    const auto open = std::find_if(one->when.begin(), one->when.end(), is_open);
    if (open == one->when.end()) return false;
    parent = open->first;
  }
  steps_left -= std::min(steps_left, cases.size() * variables[parent].states.size());
  if (path.size() > limits::nesting) steps_left = 0;
  if (cases.empty() || steps_left == 0) return true;
  for (std::size_t state = 0; state < variables[parent].states.size(); ++state) {
    const auto conflicts = [&](const Setting& asked) {
      return asked.first == parent && asked.second != state;
    };
    std::vector<const Definition::Case*> left;
    for (const Definition::Case* one : cases) {
      if (std::none_of(one->when.begin(), one->when.end(), conflicts)) left.push_back(one);
    }
    path.emplace_back(parent, state);
    if (find_gap(left, variables, path, steps_left)) return true;
    path.pop_back();
  }
  return false;
}

}  // namespace

void Assembler::add_parameter(std::string name, double value, Line line) {
  if (name.empty()) source_.fail(line, "a parameter has an empty name");
  if (!std::isfinite(value)) {
    source_.fail(line, fmt::format("the parameter {} is not a finite number", quote(name)));
  }
  if (!model_->parameter_positions.try_emplace(name, model_->parameters.size()).second) {
    source_.fail(line, fmt::format("two parameters are named {}", quote(name)));
  }
  model_->parameters.push_back({std::move(name), value});
}

Formula Assembler::read_formula(std::string text, std::string_view owner, Line line) const {
  return bind({std::move(text), source_.locate(line, fmt::format("in {}", owner))});
}

Formula Assembler::bind(Expression expression) const {
  return model_->bind(subscripts_ ? subscripts_(std::move(expression)) : std::move(expression));
}

bool Assembler::has_name(const std::string& name) const {
  return has_variable(name) || model_->parameter_positions.contains(name);
}

std::optional<std::size_t> Assembler::find(std::string_view name, Line line) const {
  const std::optional<std::size_t> exact = model_->find_exactly(name);
  if (exact || !subscripts_ || !name.ends_with(']')) return exact;
  const Expression element = subscripts_({std::string(name), source_.locate(line, "in a name")});
  if (element.root().kind == Expression::Kind::name)
    return model_->find_exactly(element.names()[0]);
  source_.fail(
      line, fmt::format("{} must name one variable, by subscripts that the data fix", quote(name)));
}

void Assembler::observe(const std::string& variable, const std::string& value) {
  try {
    model_->observations.push_back(ModelData::share(model_).finding(variable, value));
  } catch (const InputError& error) {
    source_.fail(no_line, fmt::format("in the data, {}", error.what()));
  }
}

void Assembler::check_cases(const Definition& definition, Line line) const {
  std::vector<const Definition::Case*> cases;
  for (const Definition::Case& one : definition.cases) cases.push_back(&one);
  std::vector<Setting> path;
  std::size_t steps_left = limits::table_entries;
  if (!find_gap(cases, variables(), path, steps_left)) return;
  const std::string name = quote(variables()[definition.members.front()].name);
  if (steps_left == 0) {
    source_.exceed(line, fmt::format("the cases of {} are too tangled to check; end them with one "
                                     "that has no 'when'",
                                     name));
  }
  std::vector<std::string> settings;
  settings.reserve(path.size());
  for (const auto& [parent, state] : path) {
    settings.push_back(variables()[parent].name + "=" + variables()[parent].states[state]);
  }
  source_.fail(line, settings.empty() ? fmt::format("{} has no cases", name)
                                      : fmt::format("no case of {} matches when {}", name,
                                                    join_names(settings)));
}

void Assembler::define(Definition definition, Line line) {
  const std::string name = quote(variables()[definition.members.front()].name);
  if (definition.kind != Definition::Kind::support) check_cases(definition, line);
  if (!(definition.low < definition.high)) {
    source_.fail(line, fmt::format("the support of {} must run from low to high", name));
  }
  std::vector<std::size_t> parents;
  std::set<std::size_t> seen;
  const auto add_parent = [&](std::size_t parent) {
    if (seen.insert(parent).second) parents.push_back(parent);
  };
  for (const Definition::Case& one : definition.cases) {
    for (const Setting& setting : one.when) add_parent(setting.first);
    for (const std::size_t parent : one.formula.variables()) add_parent(parent);
  }
  const auto shared = std::make_shared<const Definition>(std::move(definition));
  const std::size_t members = shared->members.size();
  if (members > 1) claim_memory(sizeof(std::size_t) * members * members / 2, name, line);
  model_->definitions.resize(variables().size());
  for (const std::size_t member : shared->members) {
    check_undefined(member, line);
    model_->definitions[member] = shared;
    model_->variables[member].parents = parents;
    add_parent(member);
  }
}

void Assembler::add_density(Factor factor, Density density, Line line) {
  if (!density.function) factor.scope = density.formula.variables();
  if (density.function && !density.function->value) source_.fail(line, "a log density is empty");
  model_->densities.resize(model_->factors.size());
  model_->densities.push_back(std::make_shared<const Density>(std::move(density)));
  factor.logarithmic = true;
  model_->factors.push_back(std::move(factor));
}

}  // namespace posteriori::detail
