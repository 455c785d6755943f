#include "posteriori/builder.hpp"

#include <optional>
#include <utility>

#include "model/assembler.hpp"

namespace posteriori {

using detail::no_line;

struct ModelBuilder::Parts {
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
  };
  struct NamedFactor {
    std::vector<std::string> scope;
    std::vector<double> table;
    bool logarithmic;
  };

  std::string name;
  std::vector<NamedVariable> variables;
  std::vector<NamedFactor> factors;
  bool has_tables = false;

  static void add_gate(std::size_t child, const NamedGate& gate, detail::Assembler& assembler) {
    std::vector<detail::Assembler::Effect> effects;
    for (const Cause& cause : gate.causes) {
      const std::size_t parent = assembler.parent_index(child, cause.variable, no_line);
      effects.push_back({parent, assembler.state_index(parent, cause.state, no_line), cause.p});
    }
    assembler.set_noisy_max(child, assembler.state_index(child, gate.off, no_line), effects,
                            {.p = gate.leak}, no_line);
  }

  void add_tables(detail::Assembler& assembler) const {
    for (std::size_t i = 0; i < variables.size(); ++i) {
      if (const auto& gate = variables[i].gate) {
        add_gate(i, *gate, assembler);
        continue;
      }
      std::vector<std::size_t> parents;
      for (const std::string& parent : variables[i].parents) {
        parents.push_back(assembler.parent_index(i, parent, no_line));
      }
      assembler.set_parents(i, std::move(parents), no_line);
      assembler.set_table(i, variables[i].table, no_line);
    }
  }

  void add_factors(detail::Assembler& assembler) const {
    for (const NamedFactor& named : factors) {
      Factor factor{.table = named.table, .logarithmic = named.logarithmic};
      for (const std::string& variable : named.scope) {
        factor.scope.push_back(assembler.index(variable, no_line));
      }
      assembler.add_factor(std::move(factor), no_line);
    }
  }
};

ModelBuilder::ModelBuilder(std::string name) : parts_(std::make_unique<Parts>()) {
  parts_->name = std::move(name);
}

ModelBuilder::ModelBuilder(ModelBuilder&& other) noexcept = default;
ModelBuilder& ModelBuilder::operator=(ModelBuilder&& other) noexcept = default;
ModelBuilder::~ModelBuilder() = default;

ModelBuilder& ModelBuilder::variable(std::string name, std::vector<std::string> states,
                                     std::vector<std::string> parents, std::vector<double> table) {
  parts_->has_tables = true;
  parts_->variables.push_back(
      {std::move(name), std::move(states), std::move(parents), std::move(table)});
  return *this;
}

ModelBuilder& ModelBuilder::noisy_max(std::string name, std::vector<std::string> states,
                                      std::string off, std::vector<Cause> causes,
                                      std::vector<double> leak) {
  variable(std::move(name), std::move(states), {}, {});
  parts_->variables.back().gate = {std::move(off), std::move(causes), std::move(leak)};
  return *this;
}

ModelBuilder& ModelBuilder::variable(std::string name, std::vector<std::string> states) {
  parts_->variables.push_back({std::move(name), std::move(states), {}, {}});
  return *this;
}

ModelBuilder& ModelBuilder::factor(std::vector<std::string> scope, std::vector<double> table) {
  parts_->factors.push_back({std::move(scope), std::move(table), false});
  return *this;
}

ModelBuilder& ModelBuilder::log_factor(std::vector<std::string> scope,
                                       std::vector<double> log_table) {
  parts_->factors.push_back({std::move(scope), std::move(log_table), true});
  return *this;
}

Model ModelBuilder::build() const {
  if (parts_->has_tables && !parts_->factors.empty()) {
    throw InputError("a model has either tables on its variables (a network) or factors (a field)");
  }
  detail::Assembler assembler(
      {}, parts_->has_tables ? detail::ModelKind::network : detail::ModelKind::field);
  assembler.set_name(parts_->name);
  assembler.expect_variables(parts_->variables.size(), no_line);
  for (const Parts::NamedVariable& variable : parts_->variables) {
    assembler.add_variable(variable.name, {}, variable.states, no_line);
  }
  if (parts_->has_tables) parts_->add_tables(assembler);
  parts_->add_factors(assembler);
  return std::move(assembler).finish();
}

}  // namespace posteriori
