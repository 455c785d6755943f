#include "tasks/analysis/policy.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "inference/exact/strong_tree.hpp"
#include "inference/select/registry.hpp"
#include "model/graph.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/limited_memory.hpp"
#include "tasks/causal/identification.hpp"

namespace posteriori {
namespace detail {
namespace {

/// It asks for no variable but those that the decisions need.
Question decision_question(const Model& model, Query query) {
  query.joint = false;
  Question question = resolve_names(model, query);
  question.targets.clear();
  return question;
}

DecideAnswer decide_in(const Context& context, const Model& model, const Query& query) {
  Question question = decision_question(model, query);
  const DecisionProblem problem(model, question);
  const Strategy strategy = solve_decisions(problem, context);
  DecideAnswer answer{{.method = "exact", .warnings = problem.warnings}, strategy.expected_utility};
  warn_of_limited_memory(model, problem, strategy, context, answer.warnings);
  for (std::size_t i = 0; i < problem.decisions.size(); ++i) {
    const Variable& decision = model.variables()[problem.source(problem.decisions[i])];
    DecisionRule& rule = answer.policy.emplace_back(DecisionRule{decision.name});
    for (const Var parent : strategy.rules[i].scope)
      rule.parents.push_back(model.variables()[problem.source(parent)].name);
    for (const State choice : strategy.rules[i].choices)
      rule.table.push_back(decision.states[choice]);
  }
  if (problem.decisions.empty()) return answer;
  const Var first = problem.source(problem.decisions.front());
  answer.options = model.variables()[first].states;
  question.interventions.emplace_back();
  for (std::size_t state = 0; state < answer.options.size(); ++state) {
    question.interventions.back() = {first, static_cast<State>(state)};
    const DecisionProblem rest(model, question);
    const Strategy best = solve_decisions(rest, context);
    answer.utilities.push_back(best.expected_utility);
    warn_of_limited_memory(
        model, rest, best, context, answer.warnings,
        fmt::format(", which matters only for the option that {} is always {}",
                    quote(model.variables()[first].name), quote(answer.options[state])));
  }
  return answer;
}

void require_exact_method(const Model& model, const Options& options) {
  if (find_method(options, model, Task::query).kind > MethodKind::exact) {
    throw MethodError(fmt::format("the method {} cannot solve decisions; these can: auto, exact",
                                  quote(options.method)));
  }
}

}  // namespace

PolicyNetwork::PolicyNetwork(const Model& diagram, const Query& query, const Context& context)
    : model(diagram) {
  if (!query.do_.empty()) warnings = check_interventions(diagram, resolve_names(diagram, query));
  if (!ModelData::of(diagram).has_kind(VariableKind::decision)) return;
  const Question question = decision_question(diagram, query);
  if (open_decisions(diagram, question).empty()) return;
  const DecisionProblem problem(diagram, question);
  const Strategy strategy = solve_decisions(problem, context);
  ModelParts network = ModelData::of(diagram);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < problem.decisions.size(); ++i) {
    Variable& decision = network.variables[problem.source(problem.decisions[i])];
    const auto& [scope, choices] = strategy.rules[i];
    names.push_back(decision.name);
    decision.kind = VariableKind::chance;
    decision.parents.clear();
    for (const Var parent : scope) decision.parents.push_back(problem.source(parent));
    decision.table.assign(choices.size() * decision.states.size(), 0);
    for (std::size_t row = 0; row < choices.size(); ++row)
      decision.table[row * decision.states.size() + choices[row]] = 1;
  }
  network.topological_order = order_parents_first(network.variables).order;
  model = ModelData::share(std::move(network));
  warnings.insert(warnings.end(), problem.warnings.begin(), problem.warnings.end());
  warn_of_limited_memory(diagram, problem, strategy, context, warnings);
  warnings.push_back({"best-policy",
                      "the open decisions follow the best policy: " + join_names(names),
                      "'decide' shows it, and `do` makes a decision"});
}

void PolicyNetwork::add_warnings(Summary& summary) const { add_causal_warnings(warnings, summary); }

SuggestAnswer value_of_information(const Model& model, const Query& query, std::vector<Var> wanted,
                                   const Context& context) {
  require_exact_method(model, context.options());
  Question question = decision_question(model, query);
  const DecisionProblem now(model, question);
  if (now.decisions.empty())
    throw InputError("'suggest' needs a target, unless the model has an open decision");
  const Strategy strategy = solve_decisions(now, context);
  const double expected = strategy.expected_utility;
  const GivenValues given = given_values(model, question);
  const auto is_unseeable = [&](Var variable) {
    const Variable& own = model.variables()[variable];
    return own.kind != VariableKind::chance || own.is_numeric() || given[variable] ||
           now.follows_decision[variable];
  };
  if (const auto unfit = std::ranges::find_if(wanted, is_unseeable); unfit != wanted.end()) {
    throw InputError(fmt::format("{} cannot be newly seen before the first open decision",
                                 quote(model.variables()[*unfit].name)));
  }
  for (Var variable = 0, all = wanted.empty() ? given.size() : 0; variable < all; ++variable) {
    if (!is_unseeable(variable)) wanted.push_back(variable);
  }
  SuggestAnswer answer{{.method = "exact", .warnings = now.warnings}};
  warn_of_limited_memory(model, now, strategy, context, answer.warnings);
  for (const Var variable : wanted) {
    question.targets = {variable};
    DecisionProblem informed(model, question);
    informed.reveal(informed.compiled.restriction.positions(question.targets).front());
    const double gain = solve_decisions(informed, context).expected_utility - expected;
    answer.candidates.push_back(
        {model.variables()[variable].name, {gain > 1e-13 * std::abs(expected) ? gain : 0}});
  }
  return answer;
}

}  // namespace detail

DecideAnswer decide(const Model& model, const Query& query, const Options& options) {
  const detail::Context context(options);
  detail::require_exact_method(model, options);
  if (!detail::ModelData::of(model).has_kind(VariableKind::utility))
    throw InputError("the model has no utility, so there is nothing to decide by");
  if (!query.targets.empty() || query.joint || !query.expect.empty())
    throw InputError("'decide' takes no targets, joint table or expectation");
  DecideAnswer answer = detail::naming_clash(
      model, query, context, [&] { return detail::decide_in(context, model, query); });
  detail::complete_summary(answer, context);
  return answer;
}

}  // namespace posteriori
