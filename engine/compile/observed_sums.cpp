#include "compile/observed_sums.hpp"

#include <unordered_map>

#include "compile/tabulation.hpp"
#include "model/expression/analysis.hpp"
#include "model/graph.hpp"
#include "model/model_data.hpp"

namespace posteriori::detail {
namespace {

Domain domain_of(const ModelData& model, std::size_t variable) {
  TermGraph graph;
  return Lowering(model, graph, [&](std::size_t other) { return graph.input(other, true); })
      .distribution(variable)
      .domain;
}

/// The unknowns that it could be solved for, the last first.
std::vector<Var> solvable_unknowns(const ModelData& model, const GivenValues& given, Var observed,
                                   const Tabulation::Sources& sources) {
  TermGraph graph;
  std::unordered_map<std::size_t, Term> terms;
  Lowering lowering(model, graph, [&](std::size_t other) {
    return given[other] ? graph.constant(*given[other]) : terms.at(other);
  });
  for (const Var unknown : sources.unknown)
    terms[unknown] = graph.input(unknown, domain_of(model, unknown) == Domain::continuous);
  for (const std::size_t computed : sources.computed) {
    const Term value = lowering.distribution(computed).deterministic;
    terms[computed] = value;
  }
  const Term sum = lowering.distribution(observed).deterministic;
  constexpr std::size_t max_tried = 16;
  std::vector<Var> found;
  for (std::size_t i = sources.unknown.size(), tried = 0; i-- > 0 && tried < max_tried;) {
    const Term leaf = terms[sources.unknown[i]];
    if (domain_of(model, sources.unknown[i]) !=
        (graph[sum.id].continuous ? Domain::continuous : Domain::counts))
      continue;
    ++tried;
    if (degree(sum, {&leaf, 1}) != 1) continue;
    if (graph.gradient(sum, {&leaf, 1}).front().constant().value_or(0) != 0)
      found.push_back(sources.unknown[i]);
  }
  return found;
}

}  // namespace

ObservedSums find_observed_sums(const Model& model, const Question& question) {
  const ModelData& data = ModelData::of(model);
  ObservedSums sums{.order = data.topological_order};
  const auto is_computed = [&](const Question::Setting& finding) {
    return data.is_deterministic(finding.variable);
  };
  if (std::none_of(question.evidence.begin(), question.evidence.end(), is_computed)) return sums;

  const Tabulation tracer(model, question);
  const GivenValues given = given_values(model, question);
  Arcs needs;
  for (std::size_t child = 0; child < data.variables.size(); ++child) {
    for (const std::size_t parent : data.variables[child].parents)
      needs.emplace_back(child, parent);
  }
  for (const Question::Setting& finding : question.evidence) {
    if (!is_computed(finding)) continue;
    const Tabulation::Sources sources =
        tracer.trace(data.variables[finding.variable].parents, true);
    for (const Var unknown : solvable_unknowns(data, given, finding.variable, sources)) {
      if (sums.by_unknown.contains(unknown)) continue;
      Arcs more = needs;
      for (const Var other : sources.unknown) {
        if (other != unknown) more.emplace_back(unknown, other);
      }
      Traversal traversal = Digraph(data.variables.size(), more).postorder();
      if (!traversal.cycle.empty()) continue;
      sums.by_unknown.emplace(unknown, ObservedSum{finding.variable, sources.computed});
      sums.order = std::move(traversal.order);
      needs = std::move(more);
      break;
    }
  }
  return sums;
}

}  // namespace posteriori::detail
