#include "plan/compile.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace posteriori::detail {
namespace {

enum class Role : std::uint8_t { pruned, unknown, observed, intervened };

/// Whether a network's variable brings its table, and with it its parents, into the plan.
bool brings_table(Role role) { return role == Role::unknown || role == Role::observed; }

std::vector<Role> assign_roles(const Model& model, const Question& question) {
  std::vector<Role> roles(model.variables().size(),
                          model.is_field() ? Role::unknown : Role::pruned);
  const auto need = [&](std::size_t variable) {
    if (roles[variable] == Role::pruned) roles[variable] = Role::unknown;
  };
  for (const auto& setting : question.evidence) roles[setting.variable] = Role::observed;
  for (const auto& setting : question.interventions) roles[setting.variable] = Role::intervened;
  for (const auto& likelihood : question.likelihoods) need(likelihood.variable);
  for (const Var target : question.targets) need(target);

  const std::span<const Variable> variables = model.variables();
  const std::span<const std::size_t> order = model.topological_order();
  for (std::size_t i = order.size(); i-- > 0;) {
    if (!brings_table(roles[order[i]])) continue;
    for (const std::size_t parent : variables[order[i]].parents) need(parent);
  }
  return roles;
}

Domains given_domains(std::span<const std::uint32_t> states, const Question& question) {
  Domains domains(states);
  for (const auto& setting : question.evidence) domains.fix(setting.variable, setting.state);
  for (const auto& setting : question.interventions) domains.fix(setting.variable, setting.state);
  return domains;
}

/// Splits the gates on the way, and lists them in `gates`, parents first.
Restriction restrict_to_unknowns(const Model& model, const Question& question,
                                 const std::vector<Role>& roles, GateForm form,
                                 std::vector<GateParts>& gates) {
  std::vector<std::uint32_t> states;
  states.reserve(roles.size());
  for (const Variable& variable : model.variables()) states.push_back(variable.states.size());
  Domains domains = given_domains(states, question);

  std::vector<Var> unknowns;
  for (const std::size_t variable : model.topological_order()) {
    if (model.variables()[variable].noisy_max && brings_table(roles[variable])) {
      gates.push_back(split_gate(model, variable, roles[variable] == Role::observed, domains, form,
                                 states.size()));
      for (const std::uint32_t count : gates.back().auxiliary_states) {
        unknowns.push_back(states.size());
        states.push_back(count);
      }
    }
    if (roles[variable] == Role::unknown) unknowns.push_back(variable);
  }
  if (states.size() > domains.size()) domains = given_domains(states, question);
  return {std::move(domains), std::move(unknowns), question.targets, question.joint};
}

Potential make_potential(const Restriction& restriction, std::vector<Var> scope,
                         std::vector<double> table, bool logarithmic = false) {
  restriction.narrow(scope, table);
  if (!logarithmic) {
    for (double& entry : table) entry = entry > 0 ? std::log(entry) : log_zero;
  }
  return {.scope = std::move(scope), .logs = std::move(table)};
}

void add_gate(GateParts gate, const Restriction& restriction, Plan& plan) {
  plan.directed = plan.directed && gate.directed;
  for (Potential& potential : gate.potentials) {
    restriction.narrow(potential.scope, potential.logs);
    plan.potentials.push_back(std::move(potential));
  }
}

void add_network(const Model& model, const std::vector<Role>& roles, std::vector<GateParts> gates,
                 const Restriction& restriction, Plan& plan) {
  plan.directed = true;
  auto gate = gates.begin();
  for (const std::size_t child : model.topological_order()) {
    if (!brings_table(roles[child])) continue;
    const Variable& variable = model.variables()[child];
    if (variable.noisy_max) {
      add_gate(std::move(*gate++), restriction, plan);
      continue;
    }
    std::vector<Var> scope(variable.parents.size() + 1, child);
    std::copy(variable.parents.begin(), variable.parents.end(), scope.begin());
    plan.potentials.push_back(make_potential(restriction, std::move(scope), variable.table));
    plan.potentials.back().conditional = roles[child] == Role::unknown;
  }
}

void add_field(const Model& model, const Restriction& restriction, Plan& plan) {
  for (const Factor& factor : model.factors()) {
    plan.potentials.push_back(make_potential(
        restriction, {factor.scope.begin(), factor.scope.end()}, factor.table, factor.logarithmic));
  }
}

/// Scaled so that its largest weight is 1: it is then the chance of a finding.
void add_likelihood(const Question::Weighting& likelihood, const Restriction& restriction,
                    Plan& plan) {
  Potential potential = make_potential(restriction, {likelihood.variable}, likelihood.weights);
  const double largest = *std::max_element(potential.logs.begin(), potential.logs.end());
  if (largest == log_zero) throw_impossible();
  for (double& entry : potential.logs) entry -= largest;
  plan.log_constant += largest;
  plan.potentials.push_back(std::move(potential));
}

}  // namespace

Reduced compile(const Model& model, const Question& question, GateForm form) {
  const std::vector<Role> roles = assign_roles(model, question);
  std::vector<GateParts> gates;
  Restriction restriction = restrict_to_unknowns(model, question, roles, form, gates);
  Plan plan = restriction.bare_plan();
  const std::size_t tables =
      model.is_field() ? model.factors().size() : plan.size() + question.evidence.size();
  plan.potentials.reserve(tables + question.likelihoods.size());
  if (model.is_field()) {
    add_field(model, restriction, plan);
  } else {
    add_network(model, roles, std::move(gates), restriction, plan);
  }
  for (const auto& likelihood : question.likelihoods) add_likelihood(likelihood, restriction, plan);
  return {std::move(plan), std::move(restriction)};
}

}  // namespace posteriori::detail
