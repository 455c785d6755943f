#include "posteriori/builder.hpp"

#include <cmath>
#include <utility>

#include "model/builder_parts.hpp"

namespace posteriori {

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

ModelBuilder& ModelBuilder::decision(std::string name, std::vector<std::string> states,
                                     std::vector<std::string> known) {
  variable(std::move(name), std::move(states), std::move(known), {});
  parts_->variables.back().kind = VariableKind::decision;
  return *this;
}

ModelBuilder& ModelBuilder::utility(std::string name, std::vector<std::string> parents,
                                    std::vector<double> values) {
  variable(std::move(name), detail::utility_states(), std::move(parents), std::move(values));
  parts_->variables.back().kind = VariableKind::utility;
  return *this;
}

ModelBuilder& ModelBuilder::edges(std::vector<double> edges) {
  parts_->last_variable("edges").edges = std::move(edges);
  return *this;
}

ModelBuilder& ModelBuilder::experience(std::vector<double> cases) {
  parts_->last_variable("experience").experience = std::move(cases);
  return *this;
}

ModelBuilder& ModelBuilder::position(Position position) {
  parts_->last_variable("position").position = position;
  return *this;
}

ModelBuilder& ModelBuilder::factor(std::vector<std::string> scope, std::vector<double> table) {
  parts_->add({std::move(scope), std::move(table), false});
  return *this;
}

ModelBuilder& ModelBuilder::log_factor(std::vector<std::string> scope,
                                       std::vector<double> log_table) {
  parts_->add({std::move(scope), std::move(log_table), true});
  return *this;
}

ModelBuilder& ModelBuilder::parameter(std::string name, double value) {
  parts_->parameters.push_back({std::move(name), value});
  return *this;
}

ModelBuilder& ModelBuilder::distribution(std::string name, std::string expression,
                                         const std::vector<std::string>& states) {
  return cases(std::move(name), {{{}, std::move(expression)}}, states);
}

ModelBuilder& ModelBuilder::cases(std::string name, std::vector<Case> cases,
                                  const std::vector<std::string>& states) {
  parts_->define({std::move(name)}, states, {{}, std::move(cases)});
  return *this;
}

ModelBuilder& ModelBuilder::joint_distribution(std::vector<std::string> names,
                                               std::string expression) {
  parts_->define(std::move(names), {}, {{}, {{{}, std::move(expression)}}});
  return *this;
}

ModelBuilder& ModelBuilder::value(std::string name, std::string expression) {
  parts_->define({std::move(name)}, {},
                 {{.kind = Parts::Kind::value}, {{{}, std::move(expression)}}});
  return *this;
}

ModelBuilder& ModelBuilder::support(std::string name, double low, double high) {
  parts_->define({std::move(name)}, {}, {{.kind = Parts::Kind::support, .low = low, .high = high}});
  return *this;
}

ModelBuilder& ModelBuilder::log_density(std::string expression) {
  parts_->add({{}, {}, true, std::move(expression)});
  return *this;
}

ModelBuilder& ModelBuilder::log_density(std::vector<std::string> scope, LogDensity function,
                                        LogDensityGradient gradient) {
  auto callable = std::make_shared<detail::Callable>(
      detail::Callable{std::move(function), std::move(gradient)});
  parts_->add({std::move(scope), {}, true, {}, std::move(callable)});
  return *this;
}

ModelBuilder& ModelBuilder::initial(ModelBuilder first_step) {
  parts_->first_step = std::move(first_step.parts_);
  return *this;
}

ModelBuilder& ModelBuilder::repeat(std::string index, const std::string& first,
                                   const std::string& last) {
  const bool is_factor = !parts_->factors.empty() &&
                         parts_->factors.back().variables_before == parts_->variables.size();
  (is_factor ? parts_->factors.back().loops : parts_->last_variable("repeat").loops)
      .push_back(detail::loop_over(std::move(index), first, last, "in the bounds of a loop"));
  parts_->repeats = true;
  return *this;
}

ModelBuilder& ModelBuilder::data(const std::string& name, Array values) {
  parts_->data[name] = std::move(values);
  return *this;
}

template <class NamedFactor>
static detail::Statement statement_of(const NamedFactor& factor) {
  detail::Statement statement{.loops = factor.loops};
  if (factor.expression) statement.body = {{*factor.expression, "in a log density"}};
  if (factor.expression || factor.function) return statement;
  for (const std::string& site : factor.scope)
    statement.scope.push_back(detail::target_named(site, "in the scope"));
  for (const double entry : factor.table)
    statement.log_table.push_back(factor.logarithmic ? entry : std::log(entry));
  return statement;
}

Model ModelBuilder::Parts::build_arrays() const {
  using detail::Statement;
  if (first_step) throw InputError("a dynamic model can have no loops and no data");
  detail::ArrayModel arrays;
  arrays.add_data(data);
  for (const NamedVariable& variable : variables) {
    arrays.statements.push_back(
        {.loops = variable.loops,
         .target = detail::BoundExpression{detail::target_named(variable.name, "in the name")},
         .states = variable.edges.empty() ? variable.states : std::vector<std::string>()});
  }
  for (const NamedFactor& factor : factors) arrays.statements.push_back(statement_of(factor));
  std::vector<const NamedDefinition*> own(variables.size());
  for (const NamedDefinition& named : definitions) {
    if (named.definition.members.size() != 1)
      throw InputError("with loops or data, a joint distribution has one name, such as x[1:2]");
    const std::size_t member = named.definition.members.front();
    own[member] = &named;
    if (!variables[member].numeric || named.cases.size() != 1 || !named.cases[0].when.empty())
      continue;
    Statement& statement = arrays.statements[member];
    statement.kind = named.definition.kind == Kind::value ? Statement::Kind::value
                                                          : Statement::Kind::distribution;
    statement.body = {{named.cases[0].distribution,
                       "in the definition of " + detail::quote(variables[member].name)}};
  }
  detail::Assembler assembler = begin();
  const auto declare_row = [&](std::size_t statement, std::string element) {
    declare(variables[statement], std::move(element), assembler);
  };
  const auto define_row = [&](std::size_t statement, std::size_t first, std::size_t /*end*/) {
    if (statement >= variables.size())
      return add_factor(factors[statement - variables.size()], assembler);
    if (own[statement] != nullptr) return add_definition(*own[statement], {first}, assembler);
    if (has_tables) add_table(first, variables[statement], assembler);
  };
  return detail::finish_arrays(std::move(arrays), {declare_row, define_row}, assembler);
}

Model ModelBuilder::build() const {
  if (parts_->has_tables && !parts_->factors.empty()) {
    throw InputError("a model has either tables on its variables (a network) or factors (a field)");
  }
  if (parts_->repeats || !parts_->data.empty()) return parts_->build_arrays();
  detail::Assembler assembler = parts_->declare();
  std::vector<bool> done(parts_->variables.size());
  if (parts_->first_step) parts_->add_steps(assembler, done);
  parts_->add_distributions(assembler, done);
  for (const Parts::NamedFactor& factor : parts_->factors) Parts::add_factor(factor, assembler);
  return std::move(assembler).finish();
}

}  // namespace posteriori
