#include "tasks/analysis/retraction.hpp"

#include <algorithm>
#include <cmath>

#include "compile/compile.hpp"
#include "compile/tabulation.hpp"
#include "inference/exact/tree_pass.hpp"
#include "kernels/log_sum.hpp"
#include "tasks/replanning.hpp"

namespace posteriori::detail {
namespace {

std::map<Var, std::vector<double>> weights_of_findings(const Model& model,
                                                       const Question& question) {
  std::map<Var, std::vector<double>> weights;
  for (const Question::Weighting& likelihood : question.likelihoods)
    weights[likelihood.variable] = likelihood.weights;
  for (const Question::Setting& finding : question.evidence) {
    const std::size_t states = model.variables()[finding.variable].states.size();
    std::vector<double>& own = weights.try_emplace(finding.variable, states, 1).first->second;
    for (std::size_t state = 0; state < states; ++state)
      own[state] *= state == finding.state ? 1 : 0;
  }
  return weights;
}

}  // namespace

std::map<Var, Retraction> retract_each(const Model& model, const Question& question,
                                       const Context& context) {
  const std::map<Var, std::vector<double>> weights = weights_of_findings(model, question);
  const Var target = question.targets.front();
  Question open{.interventions = question.interventions};
  for (const auto& [variable, own] : weights) open.targets.push_back(variable);
  open.targets.push_back(target);
  if (!question.events.empty() || weights.contains(target) ||
      !open_decisions(model, question).empty() ||
      std::ranges::any_of(weights, [](const auto& one) { return one.second.empty(); }) ||
      has_numeric_unknowns(model, open))
    return {};
  const Reduced compiled = compile(model, open);
  if (!std::ranges::all_of(open.targets,
                           [&](Var variable) { return compiled.restriction.keeps(variable); }))
    return {};
  const std::optional<BinaryTree> tree =
      try_binary_tree(compiled.graph, compiled.restriction.positions(open.targets), {}, context,
                      entries_worth_building(model, question, 2 * weights.size()));
  if (!tree) return {};

  TreePass pass(*tree);
  pass.solve(tree->inputs);
  std::vector<Retraction> all(weights.size());
  std::size_t next = 0;
  for (const auto& [variable, own] : weights) {
    std::vector<double> logs = pass.log_derivatives(tree->inputs[next]);
    for (std::size_t state = 0; state < logs.size(); ++state) logs[state] += std::log(own[state]);
    all[next++].log_alone = Estimate{log_sum(logs)};
  }
  next = 0;
  for (const auto& [variable, own] : weights) pass.weigh(tree->inputs[next++], own);
  std::vector<std::vector<double>> logs(all.size());
  for (std::size_t state = 0; state < model.variables()[target].states.size(); ++state) {
    context.require_time("the analysis");
    const auto supposed = static_cast<State>(state);
    pass.observe(tree->inputs.back(), {&supposed, 1});
    pass.solve(tree->inputs);
    for (std::size_t i = 0; i < all.size(); ++i)
      logs[i].push_back(log_sum(pass.log_derivatives(tree->inputs[i])));
  }
  std::map<Var, Retraction> by_variable;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const double total = log_sum(logs[i]);
    all[i].log_others = Estimate{total};
    for (const double own : logs[i]) all[i].target.push_back({std::exp(own - total)});
    by_variable[open.targets[i]] = std::move(all[i]);
  }
  return by_variable;
}

}  // namespace posteriori::detail
