#include "compile/decision_problem.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compile/tabulation.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Marks a variable and its descendants. An intervention cuts the arcs into its variable.
std::vector<bool> descendants_of(const Model& model, const Question& question, Var ancestor) {
  std::vector<bool> is_cut(model.variables().size());
  for (const Question::Setting& setting : question.interventions) is_cut[setting.variable] = true;
  std::vector<bool> marked(is_cut.size());
  for (const std::size_t child : model.topological_order()) {
    marked[child] =
        child == ancestor ||
        (!is_cut[child] && std::ranges::any_of(model.variables()[child].parents,
                                               [&](std::size_t parent) { return marked[parent]; }));
  }
  return marked;
}

void refuse_findings_among(const Model& model, const Question& question,
                           const std::vector<bool>& marked, Var decision) {
  std::vector<std::size_t> found;
  for (const auto& setting : question.evidence) found.push_back(setting.variable);
  for (const auto& likelihood : question.likelihoods) found.push_back(likelihood.variable);
  for (const auto& event : question.events)
    std::ranges::copy(event.formula.variables(), std::back_inserter(found));
  for (const std::size_t variable : found) {
    if (!marked[variable]) continue;
    const std::string name = quote(model.variables()[decision].name);
    throw InputError(
        variable == decision
            ? fmt::format("{} is a decision, so it is made with `do`, and not observed", name)
            : fmt::format(
                  "the finding on {} depends on the open decision {}; make that first, with `do`",
                  quote(model.variables()[variable].name), name));
  }
}

/// All the decisions, made or open: by directed paths, and otherwise as the model lists them.
std::vector<Var> in_order_of_making(const Model& model, std::vector<Warning>& warnings) {
  std::vector<Var> left = open_decisions(model, {});
  std::vector<std::vector<bool>> after(model.variables().size());
  for (const Var decision : left) after[decision] = descendants_of(model, {}, decision);
  std::vector<Var> order;
  while (!left.empty()) {
    const Var next = *std::ranges::find_if(left, [&](Var one) {
      return std::ranges::none_of(left,
                                  [&](Var other) { return other != one && after[other][one]; });
    });
    if (!order.empty() && !after[order.back()][next] && warnings.empty()) {
      warnings.push_back(
          {"decision-order",
           fmt::format(
               "no path leads between the decisions {0} and {1}, so {0} is taken to come first",
               quote(model.variables()[order.back()].name), quote(model.variables()[next].name)),
           "make the earlier one a parent of the later"});
    }
    order.push_back(next);
    std::erase(left, next);
  }
  return order;
}

Reduced compile_diagram(const Model& model, Question& question) {
  ModelData::of(model).require_tables();
  std::vector<Var>& needed = question.targets;
  for (Var variable = 0; variable < model.variables().size(); ++variable) {
    const Variable& own = model.variables()[variable];
    if (own.kind != VariableKind::chance)
      needed.insert(needed.end(), own.parents.begin(), own.parents.end());
    if (own.kind == VariableKind::decision) needed.push_back(variable);
  }
  std::ranges::sort(needed);
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  std::erase_if(needed, [&](Var variable) {
    return model.variables()[variable].kind == VariableKind::utility;
  });
  question.joint = false;
  question.expectations.clear();
  if (has_numeric_unknowns(model, question))
    throw InputError(
        "decisions are solved only where every number that bears on them is observed; bin the "
        "others");
  return compile(model, question);
}

}  // namespace

DecisionProblem::DecisionProblem(const Model& model, Question question)
    : compiled(compile_diagram(model, question)), follows_decision(model.variables().size()) {
  const Restriction& restriction = compiled.restriction;
  std::vector<bool> is_known(model.variables().size());
  std::vector<Var> news;
  for (const Var decision : in_order_of_making(model, warnings)) {
    for (const Var parent : model.variables()[decision].parents) {
      if (restriction.keeps(parent) && !is_known[parent]) news.push_back(parent);
      is_known[parent] = true;
    }
    is_known[decision] = true;
    if (!restriction.keeps(decision) &&
        std::ranges::count(open_decisions(model, question), decision) == 0)
      continue;
    const std::vector<bool> after = descendants_of(model, question, decision);
    refuse_findings_among(model, question, after, decision);
    for (std::size_t i = 0; i < after.size(); ++i)
      follows_decision[i] = follows_decision[i] || after[i];
    decisions.push_back(restriction.positions({&decision, 1}).front());
    seen.push_back(restriction.positions(std::exchange(news, {})));
  }
  std::erase_if(compiled.graph.factors, [&](const LogFactor& factor) {
    return factor.conditional && std::ranges::count(decisions, factor.scope.back()) > 0;
  });
  compiled.graph.directed = compiled.graph.directed && decisions.empty();
  for (const Question::Setting& setting : question.interventions) {
    if (const Variable& set = model.variables()[setting.variable];
        set.kind == VariableKind::utility)
      throw InputError(fmt::format("{} is a utility, so `do` cannot set it", quote(set.name)));
  }
  for (const Variable& variable : model.variables()) {
    if (variable.kind != VariableKind::utility) continue;
    LogFactor& utility = utilities.emplace_back(
        LogFactor{{variable.parents.begin(), variable.parents.end()}, variable.utilities});
    restriction.narrow(utility.scope, utility.logs);
  }
}

void DecisionProblem::reveal(Var variable) {
  for (std::vector<Var>& news : seen) std::erase(news, variable);
  seen.front().push_back(variable);
}

}  // namespace posteriori::detail
