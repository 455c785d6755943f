#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "kernels/bytecode.hpp"
#include "model/arrays/written_out.hpp"
#include "posteriori/builder.hpp"
#include "support/names.hpp"

namespace posteriori {

/// What a builder has been told, by name, and how each part of that reaches an `Assembler`.
struct ModelBuilder::Parts {
  using Kind = detail::Definition::Kind;

  struct NamedGate {
    std::string off;
    std::vector<Cause> causes;
    std::vector<double> leak;
  };
  struct NamedVariable {
    std::string name;
    std::vector<std::string> states;
    std::vector<std::string> parents;
    std::vector<double> table;
    std::optional<NamedGate> gate{};
    bool numeric = false;
    std::vector<double> edges{};
    std::optional<Position> position{};
    VariableKind kind = VariableKind::chance;
    std::vector<double> experience{};
    std::vector<detail::Statement::Loop> loops{};
  };
  /// A definition whose cases are still text.
  struct NamedDefinition {
    detail::Definition definition;
    std::vector<Case> cases{};
  };
  struct NamedFactor {
    std::vector<std::string> scope;
    std::vector<double> table;
    bool logarithmic;
    std::optional<std::string> expression{};
    std::shared_ptr<const detail::Callable> function{};
    std::vector<detail::Statement::Loop> loops{};
    std::size_t variables_before = 0;
  };

  std::string name;
  std::vector<NamedVariable> variables;
  std::vector<NamedFactor> factors;
  std::vector<Parameter> parameters;
  std::vector<NamedDefinition> definitions;
  bool has_tables = false;
  bool repeats = false;
  Data data;
  std::unique_ptr<Parts> first_step;

  NamedVariable& last_variable(std::string_view caller) {
    if (variables.empty())
      throw InputError(std::string(caller) + "() comes after the variable that it is for");
    return variables.back();
  }

  void define(std::vector<std::string> names, const std::vector<std::string>& states,
              NamedDefinition named) {
    has_tables = has_tables || named.definition.kind != Kind::support;
    for (std::string& member : names) {
      named.definition.members.push_back(variables.size());
      variables.push_back({std::move(member), states, {}, {}, {}, states.empty()});
    }
    definitions.push_back(std::move(named));
  }

  /// Its variables are in `assembler` at `members`.
  void add_definition(const NamedDefinition& named, std::vector<std::size_t> members,
                      detail::Assembler& assembler) const {
    detail::Definition definition = named.definition;
    if (has_tables && definition.kind == Kind::support) {
      throw InputError("only a variable of a field has a support");
    }
    definition.members = std::move(members);
    const std::size_t child = definition.members.front();
    const std::string owner =
        "the definition of " + detail::quote(assembler.variables()[child].name);
    for (const Case& one : named.cases) {
      detail::Definition::Case& made = definition.cases.emplace_back();
      made.formula = assembler.read_formula(one.distribution, owner, detail::no_line);
      for (const Finding& finding : one.when) {
        const std::size_t parent = assembler.parent_index(child, finding.variable, detail::no_line);
        made.when.emplace_back(parent,
                               assembler.state_index(parent, finding.value, detail::no_line));
      }
    }
    assembler.define(std::move(definition), detail::no_line);
  }

  static void add_gate(std::size_t child, const NamedGate& gate, detail::Assembler& assembler) {
    std::vector<detail::Assembler::Effect> effects;
    for (const Cause& cause : gate.causes) {
      const std::size_t parent = assembler.parent_index(child, cause.variable, detail::no_line);
      effects.push_back(
          {parent, assembler.state_index(parent, cause.state, detail::no_line), cause.p});
    }
    assembler.set_noisy_max(child, assembler.state_index(child, gate.off, detail::no_line), effects,
                            {.p = gate.leak}, detail::no_line);
  }

  /// Gives each variable its distribution, but for those that are `done`, and marks them so.
  void add_distributions(detail::Assembler& assembler, std::vector<bool>& done) const {
    std::vector<std::size_t> places;
    places.reserve(variables.size());
    for (const NamedVariable& variable : variables) {
      places.push_back(assembler.index(variable.name, detail::no_line));
      if (assembler.variables()[places.back()].states == variable.states) continue;
      throw InputError(detail::quote(variable.name) + " has other states in the first step");
    }
    for (const NamedDefinition& named : definitions) {
      std::vector<std::size_t> members = named.definition.members;
      if (members.empty()) throw InputError("a joint distribution has no names");
      for (std::size_t& member : members) member = places[member];
      if (done[members.front()]) continue;
      add_definition(named, members, assembler);
      for (const std::size_t member : members) done[member] = true;
    }
    for (std::size_t i = 0; has_tables && i < variables.size(); ++i) {
      if (!done[places[i]]) add_table(places[i], variables[i], assembler);
      done[places[i]] = true;
    }
  }

  static void add_table(std::size_t child, const NamedVariable& named,
                        detail::Assembler& assembler) {
    named.gate ? add_gate(child, *named.gate, assembler) : add_plain_table(child, named, assembler);
    if (!named.experience.empty())
      assembler.set_experience(child, named.experience, detail::no_line);
  }

  static void add_plain_table(std::size_t child, const NamedVariable& named,
                              detail::Assembler& assembler) {
    std::vector<std::size_t> parents;
    parents.reserve(named.parents.size());
    for (const std::string& parent : named.parents) {
      parents.push_back(assembler.parent_index(child, parent, detail::no_line));
    }
    assembler.set_parents(child, std::move(parents), detail::no_line);
    named.table.empty() ? assembler.leave_unfilled(child)
                        : assembler.set_table(child, named.table, detail::no_line);
  }

  static void declare(const NamedVariable& variable, std::string element,
                      detail::Assembler& assembler) {
    if (variable.numeric) {
      assembler.add_numeric_variable(std::move(element), {}, detail::no_line);
    } else {
      assembler.add_variable(std::move(element), {}, variable.states, detail::no_line);
    }
    if (!variable.edges.empty()) assembler.set_edges(variable.edges, detail::no_line);
    if (variable.position) assembler.set_position(*variable.position);
    assembler.set_variable_kind(variable.kind);
  }

  [[nodiscard]] detail::Assembler begin() const {
    detail::Assembler assembler({},
                                has_tables ? detail::ModelKind::network : detail::ModelKind::field);
    assembler.set_name(name);
    assembler.expect_variables(variables.size(), detail::no_line);
    for (const Parameter& parameter : parameters) {
      assembler.add_parameter(parameter.name, parameter.value, detail::no_line);
    }
    return assembler;
  }

  [[nodiscard]] detail::Assembler declare() const {
    detail::Assembler assembler = begin();
    for (const NamedVariable& variable : variables) declare(variable, variable.name, assembler);
    return assembler;
  }

  [[nodiscard]] Model build_arrays() const;

  /// Gives `assembler` the first step's own distributions, and the transition.
  void add_steps(detail::Assembler& assembler, std::vector<bool>& done) const {
    if (!has_tables) throw InputError("only a network has a first step");
    first_step->add_distributions(assembler, done);
    for (const NamedDefinition& named : first_step->definitions) {
      if (!joins_the_same(named)) {
        throw InputError("jointly normal variables must be so in every step, in the same order");
      }
    }
    detail::Assembler later = declare();
    later.add_previous_step();
    std::vector<bool> none(variables.size());
    add_distributions(later, none);
    assembler.set_transition(std::move(later).finish(), done);
  }

  /// Whether a definition of the first step has the very members of one of the later steps.
  [[nodiscard]] bool joins_the_same(const NamedDefinition& early) const {
    const std::vector<std::size_t>& members = early.definition.members;
    const auto same = [&](std::size_t first, std::size_t own) {
      return first_step->variables[first].name == variables[own].name;
    };
    for (const NamedDefinition& named : definitions) {
      const std::vector<std::size_t>& own = named.definition.members;
      if (std::find_first_of(members.begin(), members.end(), own.begin(), own.end(), same) !=
          members.end()) {
        return std::equal(members.begin(), members.end(), own.begin(), own.end(), same);
      }
    }
    return members.size() == 1;
  }

  void add(NamedFactor factor) {
    factor.variables_before = variables.size();
    factors.push_back(std::move(factor));
  }

  static void add_factor(const NamedFactor& named, detail::Assembler& assembler) {
    Factor factor{.table = named.table, .logarithmic = named.logarithmic};
    for (const std::string& variable : named.scope) {
      factor.scope.push_back(assembler.index(variable, detail::no_line));
    }
    if (named.expression) {
      assembler.add_density(
          {}, {assembler.read_formula(*named.expression, "a log density", detail::no_line)},
          detail::no_line);
    } else if (named.function) {
      assembler.add_density(std::move(factor), {.function = named.function}, detail::no_line);
    } else {
      assembler.add_factor(std::move(factor), detail::no_line);
    }
  }
};

}  // namespace posteriori
