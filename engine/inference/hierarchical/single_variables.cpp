#include "inference/hierarchical/single_variables.hpp"

#include <algorithm>
#include <utility>

#include "inference/hierarchical/sampler.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// The label of an event, a likelihood or an observed sum.
constexpr JointDensity::Label other_finding = UINT64_MAX;

void add_variables(SymbolicModel& symbolic, JointDensity& density) {
  const ContinuousProblem& problem = symbolic.problem;
  density.name_of = [&problem](JointDensity::Label label) {
    return label == other_finding ? "the findings" : problem.name(label);
  };
  density.locate = [](JointDensity::Label /*label*/, std::string_view message) {
    return std::string(message);
  };
  const Term one = symbolic.graph.constant(1);
  const auto choose = [&](SymbolicModel& /*same*/, std::size_t variable,
                          const SymbolicDistribution& distribution) {
    return density.add_unknown(distribution, one, variable);
  };
  const auto observe = [&](const SymbolicDistribution& distribution, Term value) {
    if (!distribution.mean || symbolic.findings.back().constant()) return;
    symbolic.findings.pop_back();
    density.observe_normal(distribution.mean, distribution.sd, value, other_finding);
  };
  symbolic.visit_relevant(choose, observe);
  for (const Term finding : symbolic.findings) density.add_factor(finding, other_finding);
  const Term valid = equals(symbolic.lowering.first_broken(), one.with(HUGE_VAL));
  density.add_factor(guard(valid, one.with(0)), other_finding);
  density.requirements.push_back(
      {valid, other_finding, "a distribution's arguments must be within their ranges"});
  symbolic.visit_barren();
}

}  // namespace

bool suits_few_chains(const ContinuousProblem& problem) {
  return !problem.model.is_field() && !problem.extension && problem.free_parameters.empty() &&
         !problem.question.joint;
}

Posterior run_few_chains(const ContinuousProblem& problem, const Context& context) {
  SymbolicModel symbolic(problem, {.keeps_bounds = true});
  JointDensity density(symbolic.graph);
  add_variables(symbolic, density);
  ChainQuestion question;
  const std::span<const Variable> variables = problem.model.variables();
  for (const Var target : problem.question.targets) {
    const Term value = symbolic.value(target);
    if (variables[target].is_numeric())
      question.numbers.push_back({value, quote(problem.name(target))});
    for (std::size_t state = 0; state < variables[target].states.size(); ++state)
      question.numbers.push_back({equals(value, value.with(static_cast<double>(state))),
                                  quote(problem.name(target)), true});
  }
  for (const Formula& expectation : problem.question.expectations) {
    const Term value = symbolic.lowering.value(expectation);
    question.numbers.push_back(
        {value, quote(expectation.expression->text()), symbolic.graph[value.id].boolean});
  }
  // What is drawn forward with an argument out of range is undefined.
  const Term valid = equals(symbolic.lowering.first_broken(), symbolic.graph.constant(HUGE_VAL));
  for (ChainQuestion::Number& number : question.numbers) {
    if (!number.is_probability && !valid.same(density.requirements.back().holds))
      number.term = choose(valid, number.term, valid.with(NAN));
  }
  ChainEstimates found = run_chains(std::move(density), question, context);
  Posterior posterior{std::move(found.summary)};
  auto next = found.numbers.begin();
  for (const Var target : problem.question.targets) {
    if (variables[target].is_numeric()) {
      posterior.numbers.push_back(std::move(*next++));
      continue;
    }
    std::vector<Estimate>& marginal = posterior.marginals.emplace_back();
    while (marginal.size() < variables[target].states.size()) marginal.push_back(next++->mean);
  }
  std::move(next, found.numbers.end(), std::back_inserter(posterior.numbers));
  return posterior;
}

}  // namespace posteriori::detail
