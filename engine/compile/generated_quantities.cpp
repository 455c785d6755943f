#include "compile/generated_quantities.hpp"

#include <algorithm>

#include "support/names.hpp"

namespace posteriori::detail {

std::vector<Measure> asked_measures(SymbolicModel& symbolic, Term factor) {
  const ContinuousProblem& problem = symbolic.problem;
  std::vector<Measure> measures;
  for (const Var target : problem.question.targets) {
    if (!problem.model.variables()[target].is_numeric()) continue;
    measures.push_back(
        {symbolic.value(target), {.label = quote(problem.name(target)), .shaped = true}});
  }
  for (const Formula& expectation : problem.question.expectations) {
    const Term value = symbolic.lowering.value(expectation);
    measures.push_back({factor ? apply(Op::scale, factor, value) : value,
                        {.label = quote(expectation.expression->text())}});
  }
  return measures;
}

GeneratedQuantities::GeneratedQuantities(SymbolicModel& symbolic, const Extras& extras) {
  const ContinuousProblem& problem = symbolic.problem;
  schema.normalized = !problem.is_weighted();
  schema.joint = problem.question.joint;

  std::vector<Term> results;
  std::vector<bool> counted;
  const auto is_new = [&](Term term) {
    counted.resize(std::max<std::size_t>(counted.size(), term.id + 1));
    const bool seen = counted[term.id];
    counted[term.id] = true;
    return !seen;
  };
  std::vector<Measure> measures = asked_measures(symbolic, extras.factor);
  if (problem.extension) {
    const std::vector<Measure> more = problem.extension(symbolic);
    measures.insert(measures.end(), more.begin(), more.end());
  }
  for (Measure& measure : measures) {
    measure.quantity.indicator = symbolic.graph[measure.term.id].boolean;
    measure.quantity.singular = symbolic.graph[measure.term.id].singular;
    measure.quantity.fixed = measure.term.constant();
    schema.quantities.push_back(measure.quantity);
    results.push_back(measure.term);
    is_new(measure.term);
  }
  for (const Term number : extras.watched_numbers) {
    if (!is_new(number)) continue;
    schema.quantities.push_back({.reported = false});
    results.push_back(number);
  }
  std::vector<std::uint32_t> sizes;
  for (const Var target : problem.question.targets) {
    if (problem.model.variables()[target].is_numeric()) continue;
    schema.targets.push_back(sizes.size());
    sizes.push_back(problem.model.variables()[target].states.size());
    results.push_back(symbolic.value(target));
    is_new(results.back());
  }
  for (const auto& [state, states] : extras.watched_states) {
    if (!is_new(state)) continue;
    sizes.push_back(states);
    results.push_back(state);
  }
  schema.layout = Layout(sizes);
  broken_row_ = results.size();
  results.push_back(symbolic.lowering.first_broken());
  results.insert(results.end(), extras.own.begin(), extras.own.end());
  rows_ = results.size();
  program_ = Program(results);
  constraints_ = symbolic.lowering.constraints();
}

void GeneratedQuantities::store_states(const LaneVector* results, std::size_t first_lane,
                                       Columns& columns) const {
  for (Var variable = 0; variable < schema.layout.size(); ++variable) {
    const LaneVector& states = results[schema.quantities.size() + variable];
    const Slot slot = schema.layout[variable];
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      columns.set(slot, first_lane + lane, static_cast<std::uint32_t>(states[lane]));
    }
  }
}

}  // namespace posteriori::detail
