#include "compile/question.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compile/events.hpp"
#include "model/arrays/written_out.hpp"
#include "model/model_data.hpp"
#include "model/time_slices.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

std::vector<Question::Setting> resolve_findings(const Model& model,
                                                const std::vector<Finding>& findings,
                                                GivenValues& given) {
  std::vector<Question::Setting> settings;
  for (const Finding& finding : findings) {
    const auto variable = static_cast<Var>(model.index(finding.variable));
    const Variable& owner = model.variables()[variable];
    Question::Setting setting{
        variable, owner.is_numeric() ? State{0} : model.state_index(variable, finding.value)};
    if (owner.is_numeric())
      setting.value = *plain_number(model.finding(owner.name, finding.value).value);
    std::optional<double>& earlier = given[variable];
    if (!earlier) {
      earlier = setting.value;
      settings.push_back(setting);
    } else if (*earlier != setting.value) {
      const auto spelled = [&](double value) {
        return owner.is_numeric() ? fmt::format("{}", value)
                                  : quote(owner.states[static_cast<State>(value)]);
      };
      throw InputError(fmt::format("{} is given two different {}, {} and {}", quote(owner.name),
                                   owner.is_numeric() ? "values" : "states", spelled(*earlier),
                                   spelled(setting.value)));
    }
  }
  return settings;
}

std::vector<Question::Weighting> resolve_likelihoods(const Model& model,
                                                     const std::vector<Likelihood>& likelihoods) {
  std::vector<Question::Weighting> weightings;
  std::vector<bool> seen(likelihoods.empty() ? 0 : model.variables().size());
  for (const Likelihood& likelihood : likelihoods) {
    const auto variable = static_cast<Var>(model.index(likelihood.variable));
    const Variable& owner = model.variables()[variable];
    if (seen[variable]) {
      throw InputError(fmt::format("{} is given two likelihoods; give their product instead",
                                   quote(owner.name)));
    }
    seen[variable] = true;
    check_likelihood(owner, likelihood.weights);
    weightings.push_back({variable, likelihood.weights});
  }
  return weightings;
}

/// In an unrolled model, a variable's own name stands for all its steps. So does an array's for its
/// elements.
std::vector<std::size_t> variables_named(const Model& model, const std::string& name) {
  const std::optional<Model>& dynamic = ModelData::of(model).unrolled_from;
  if (const auto own = model.find(name)) return {*own};
  if (dynamic && dynamic->find(name)) {
    std::vector<std::size_t> copies;
    for (std::size_t step = 0, bare = dynamic->index(name); step < steps_of(model); ++step) {
      if (const auto copy = find_at_step(model, bare, step)) copies.push_back(*copy);
    }
    return copies;
  }
  const std::vector<std::size_t> elements = elements_named(model, name);
  return elements.empty() ? std::vector{model.index(name)} : elements;
}

std::vector<Var> resolve_targets(const Model& model, const std::vector<std::string>& names,
                                 const GivenValues& given) {
  std::vector<Var> targets;
  if (names.empty()) {
    for (Var variable = 0; variable < given.size(); ++variable) {
      if (!given[variable]) targets.push_back(variable);
    }
  }
  std::vector<bool> seen(given.size());
  for (const std::string& name : names) {
    for (const std::size_t variable : variables_named(model, name)) {
      if (!seen[variable]) targets.push_back(static_cast<Var>(variable));
      seen[variable] = true;
    }
  }
  return targets;
}

void check_joint_size(const Model& model, const std::vector<Var>& targets) {
  std::size_t entries = 1;
  for (const Var target : targets) {
    if (model.variables()[target].is_numeric()) {
      throw InputError(
          fmt::format("{} is numeric, so it has no place in a joint table; for how "
                      "variables move together, ask for an expectation such as x*y",
                      quote(model.variables()[target].name)));
    }
    entries *= model.variables()[target].states.size();
    if (entries > limits::joint_entries) {
      throw LimitError(fmt::format(
          "the joint table of {} variables would pass the limit of {} entries; name fewer targets",
          targets.size(), limits::joint_entries));
    }
  }
}

}  // namespace

void check_likelihood(const Variable& variable, std::span<const double> weights) {
  const auto fail = [&](const std::string& fault) {
    throw InputError(fmt::format("the likelihood of {} {}", quote(variable.name), fault));
  };
  if (variable.is_numeric()) fail("needs states to weigh, but it is numeric");
  if (weights.size() != variable.states.size()) {
    fail(fmt::format("needs {} numbers, one for each state ({}), but has {}",
                     variable.states.size(), join_names(variable.states), weights.size()));
  }
  for (const double weight : weights) {
    if (!std::isfinite(weight)) fail("holds a value that is not a finite number");
    if (weight < 0) fail(fmt::format("holds a negative number, {}", weight));
  }
  if (*std::max_element(weights.begin(), weights.end()) == 0) fail("is zero for every state");
}

std::optional<std::size_t> positive_state(const Model& model, std::size_t target,
                                          const std::string& name) {
  if (name.empty()) return std::nullopt;
  if (model.variables()[target].is_numeric())
    throw InputError(fmt::format("`positive` names a state, but {} is numeric",
                                 quote(model.variables()[target].name)));
  return model.state_index(target, name);
}

std::vector<Var> open_decisions(const Model& model, const Question& question) {
  std::vector<Var> open;
  for (Var variable = 0; variable < model.variables().size(); ++variable) {
    const auto is_made = [&](const Question::Setting& setting) {
      return setting.variable == variable;
    };
    if (model.variables()[variable].kind == VariableKind::decision &&
        std::ranges::none_of(question.interventions, is_made))
      open.push_back(variable);
  }
  return open;
}

Question resolve(const Model& model, const Query& query) {
  ModelData::of(model).require_tables();
  Question question = resolve_names(model, query);
  if (const std::vector<Var> open = open_decisions(model, question); !open.empty()) {
    throw InputError(
        fmt::format("the decision {} is open, and only 'decide', 'query', 'sample', 'map' and "
                    "their like follow the best policy; make it with `do`",
                    quote(model.variables()[open.front()].name)));
  }
  return question;
}

Question resolve_names(const Model& model, const Query& query) {
  if (!query.had.empty() || !query.fix.empty() || query.top > 0)
    throw InputError("only 'query' takes `had` and `fix`, and only 'map' takes `top`");
  if (model.has_arrays()) ModelData::of(model).require_no_data("this task");
  if (model.is_dynamic()) {
    throw InputError(
        "the model is dynamic: unroll it, as `steps` does, or follow a series with 'filter'");
  }
  if (model.is_field() && !query.do_.empty()) {
    throw InputError(fmt::format(
        "do() cuts the arcs into {}, but a Markov random field has none; give it as evidence",
        quote(query.do_.front().variable)));
  }
  GivenValues given(model.variables().size());
  Question question;
  // Interventions come first: to observe the state that was set is to learn nothing.
  std::vector<Finding> interventions = query.do_;
  for (Finding& one : interventions)
    one.variable = model.variables()[first_copy(model, model.index(one.variable))].name;
  question.interventions = resolve_findings(model, interventions, given);
  std::vector<Finding> findings = ModelData::of(model).observations;
  std::erase_if(findings,
                [&](const Finding& one) { return given[model.index(one.variable)].has_value(); });
  findings.insert(findings.end(), query.evidence.begin(), query.evidence.end());
  question.evidence = resolve_findings(model, findings, given);
  question.likelihoods = resolve_likelihoods(model, query.likelihood);
  for (const Constraint& constraint : query.constraints)
    add_constraint(model, constraint, question);
  for (const std::string& expression : query.given) add_event(model, expression, question);
  question.targets = resolve_targets(model, query.targets, given);
  question.joint = query.joint && !question.targets.empty();
  if (question.joint) check_joint_size(model, question.targets);
  for (const std::string& expression : query.expect) {
    question.expectations.push_back(
        ModelData::of(model).bind(expression, "in the expectation", true));
  }
  return question;
}

Query name_question(const Model& model, const Question& question) {
  const std::span<const Variable> variables = model.variables();
  const auto named = [&](const Question::Setting& setting) {
    const Variable& own = variables[setting.variable];
    return own.is_numeric() ? Finding(own.name, setting.value)
                            : Finding(own.name, own.states[setting.state]);
  };
  Query query{.joint = question.joint};
  for (const Var target : question.targets) query.targets.push_back(variables[target].name);
  for (const auto& each : question.evidence) query.evidence.push_back(named(each));
  for (const auto& each : question.interventions) query.do_.push_back(named(each));
  for (const auto& each : question.likelihoods)
    query.likelihood.push_back({variables[each.variable].name, each.weights});
  for (const Formula& each : question.expectations) query.expect.push_back(each.expression->text());
  for (const auto& each : question.events) query.given.push_back(each.formula.expression->text());
  return query;
}

GivenValues given_values(const Model& model, const Question& question) {
  GivenValues given(model.variables().size());
  for (const auto& setting : question.evidence) given[setting.variable] = setting.value;
  for (const auto& setting : question.interventions) given[setting.variable] = setting.value;
  return given;
}

void observe_row(const DataTable& table, std::size_t row, Question& question) {
  for (const DataTable::Column& column : table.columns) {
    const double value = column[row];
    if (std::isnan(value)) continue;
    question.evidence.push_back(
        {column.variable, column.numeric ? State{0} : column.states[row], value});
  }
}

std::vector<Role> assign_roles(const Model& model, const Question& question) {
  const ModelData& data = ModelData::of(model);
  std::vector<Role> roles(data.variables.size(), data.is_field ? Role::unknown : Role::pruned);
  const auto need = [&](std::size_t variable) {
    if (roles[variable] != Role::pruned) return;
    roles[variable] = data.is_deterministic(variable) ? Role::computed : Role::unknown;
  };
  for (const auto& setting : question.evidence) roles[setting.variable] = Role::observed;
  for (const auto& setting : question.interventions) roles[setting.variable] = Role::intervened;
  for (const auto& likelihood : question.likelihoods) need(likelihood.variable);
  for (const Question::Event& event : question.events) {
    for (const std::size_t variable : event.formula.variables()) need(variable);
  }
  for (const Var target : question.targets) need(target);
  for (const Formula& expectation : question.expectations) {
    for (const std::size_t variable : expectation.variables()) need(variable);
  }

  const std::span<const std::size_t> order = data.topological_order;
  for (std::size_t i = order.size(); i-- > 0;) {
    if (!brings_table(roles[order[i]]) && roles[order[i]] != Role::computed) continue;
    for (const std::size_t parent : data.variables[order[i]].parents) need(parent);
  }
  return roles;
}

}  // namespace posteriori::detail
