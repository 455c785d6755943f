#include "compile/decision_problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "compile/tabulation.hpp"
#include "model/graph.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t no_decision = SIZE_MAX;

/// For each variable, the place of the first of `decisions` that it is or descends from. An
/// intervention cuts the arcs into its variable.
std::vector<std::size_t> first_decisions_above(const Model& model, const Question& question,
                                               std::span<const Var> decisions) {
  std::vector<bool> is_cut(model.variables().size());
  for (const Question::Setting& setting : question.interventions) is_cut[setting.variable] = true;
  std::vector<std::size_t> firsts(is_cut.size(), no_decision);
  for (std::size_t i = 0; i < decisions.size(); ++i) firsts[decisions[i]] = i;
  for (const std::size_t child : model.topological_order()) {
    for (const std::size_t parent : model.variables()[child].parents) {
      if (!is_cut[child]) firsts[child] = std::min(firsts[child], firsts[parent]);
    }
  }
  return firsts;
}

void refuse_findings_after(const Model& model, const Question& question,
                           std::span<const Var> decisions, std::span<const std::size_t> firsts) {
  std::vector<std::size_t> found;
  for (const auto& setting : question.evidence) found.push_back(setting.variable);
  for (const auto& likelihood : question.likelihoods) found.push_back(likelihood.variable);
  for (const auto& event : question.events)
    std::ranges::copy(event.formula.variables(), std::back_inserter(found));
  const auto earliest =
      std::ranges::min_element(found, {}, [&](std::size_t variable) { return firsts[variable]; });
  if (earliest == found.end() || firsts[*earliest] == no_decision) return;
  const Var decision = decisions[firsts[*earliest]];
  const std::string name = quote(model.variables()[decision].name);
  throw InputError(
      *earliest == decision
          ? fmt::format("{} is a decision, so it is made with `do`, and not observed", name)
          : fmt::format(
                "the finding on {} depends on the open decision {}; make that first, with `do`",
                quote(model.variables()[*earliest].name), name));
}

/// All the decisions, made or open: by directed paths, and otherwise as the model lists them.
std::vector<Var> in_order_of_making(const Model& model, std::vector<Warning>& warnings) {
  const Traversal events = order_of_events(model.variables());
  std::vector<Var> order;
  for (const std::size_t next : events.order) {
    if (model.variables()[next].kind != VariableKind::decision) continue;
    if (events.depth[next] < order.size() && warnings.empty()) {
      warnings.push_back(
          {"decision-order",
           fmt::format(
               "no path leads between the decisions {0} and {1}, so {0} is taken to come first",
               quote(model.variables()[order.back()].name), quote(model.variables()[next].name)),
           "make the earlier one a parent of the later"});
    }
    order.push_back(next);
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
  std::vector<Var> sources;
  const std::vector<Var> open = open_decisions(model, question);
  for (const Var decision : in_order_of_making(model, warnings)) {
    for (const Var parent : model.variables()[decision].parents) {
      if (restriction.keeps(parent) && !is_known[parent]) news.push_back(parent);
      is_known[parent] = true;
    }
    is_known[decision] = true;
    if (!restriction.keeps(decision) && !std::ranges::binary_search(open, decision)) continue;
    sources.push_back(decision);
    seen.push_back(restriction.positions(std::exchange(news, {})));
  }
  const std::vector<std::size_t> firsts = first_decisions_above(model, question, sources);
  refuse_findings_after(model, question, sources, firsts);
  for (std::size_t i = 0; i < firsts.size(); ++i) follows_decision[i] = firsts[i] != no_decision;
  decisions = restriction.positions(sources);
  const std::set<Var> is_decision(decisions.begin(), decisions.end());
  std::erase_if(compiled.graph.factors, [&](const LogFactor& factor) {
    return factor.conditional && is_decision.contains(factor.scope.back());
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
