#include "compile/parts.hpp"

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <limits>

#include "support/summary.hpp"

namespace posteriori::detail {
namespace {

/// A component with no more joint states than this is easy whatever its shape.
constexpr double small_component_states = 4096;
constexpr std::size_t no_part = std::numeric_limits<std::size_t>::max();

/// Numbers the parts from 0, and returns how many there are.
std::size_t assign_parts(const FactorGraph& graph, std::vector<std::size_t>& part_of) {
  const std::vector<Var> labels = component_labels(graph, factors_of(graph));
  std::vector<double> states(graph.size(), 1);
  for (Var variable = 0; variable < graph.size(); ++variable) {
    states[labels[variable]] = std::min(states[labels[variable]] * graph.states[variable], 1e18);
  }
  std::vector<std::size_t> numbers(graph.size(), no_part);
  std::size_t of_the_small = no_part;
  std::size_t count = 0;
  for (const Var label : labels) {
    std::size_t& number = states[label] <= small_component_states ? of_the_small : numbers[label];
    if (number == no_part) number = count++;
    part_of.push_back(number);
  }
  return count;
}

void multiply_evidence(std::optional<Estimate>& product, const Posterior& part) {
  if (!product || !part.log_evidence) return product.reset();
  product = sum_of_independent(*product, *part.log_evidence);
}

}  // namespace

std::vector<Part> split_into_parts(const FactorGraph& graph) {
  if (graph.joint) return {};
  std::vector<std::size_t> part_of;
  const std::size_t count = assign_parts(graph, part_of);
  if (count < 2) return {};

  std::vector<Part> parts(count, {{.directed = graph.directed}});
  parts.front().graph.log_constant = graph.log_constant;
  std::vector<Var> renamed;
  renamed.reserve(graph.size());
  for (Var variable = 0; variable < graph.size(); ++variable) {
    FactorGraph& own = parts[part_of[variable]].graph;
    renamed.push_back(static_cast<Var>(own.size()));
    own.states.push_back(graph.states[variable]);
  }
  for (LogFactor factor : graph.factors) {
    FactorGraph& own = parts[factor.scope.empty() ? 0 : part_of[factor.scope.front()]].graph;
    for (Var& variable : factor.scope) variable = renamed[variable];
    own.factors.push_back(std::move(factor));
  }
  for (std::size_t place = 0; place < graph.targets.size(); ++place) {
    Part& own = parts[part_of[graph.targets[place]]];
    own.graph.targets.push_back(renamed[graph.targets[place]]);
    own.places.push_back(place);
  }
  return parts;
}

Posterior join_parts(const FactorGraph& graph, std::span<const Part> parts,
                     std::span<Posterior> answers) {
  Posterior whole{.summary = {.method = "exact"}, .log_evidence = Estimate{}};
  whole.marginals.resize(graph.targets.size());
  std::vector<Warning> warnings;
  std::vector<std::string> explanation;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    Posterior& answer = answers[i];
    const Summary& own = answer.summary;
    for (std::size_t j = 0; j < parts[i].places.size(); ++j) {
      whole.marginals[parts[i].places[j]] = std::move(answer.marginals[j]);
      if (answer.histories.empty()) continue;
      whole.histories.resize(graph.targets.size());
      whole.histories[parts[i].places[j]] = std::move(answer.histories[j]);
    }
    explanation.insert(explanation.end(), own.explanation.begin(), own.explanation.end());
    if (own.status == Status::unreliable && parts[i].places.empty() && !graph.targets.empty()) {
      whole.log_evidence.reset();
      continue;
    }
    multiply_evidence(whole.log_evidence, answer);
    warnings.insert(warnings.end(), own.warnings.begin(), own.warnings.end());
    if (is_less_reliable(own, whole.summary)) whole.summary = own;
  }
  whole.summary.warnings = std::move(warnings);
  whole.summary.explanation = std::move(explanation);
  return whole;
}

std::vector<Var> component_labels(const FactorGraph& graph,
                                  std::span<const LogFactor* const> factors) {
  boost::disjoint_sets_with_storage<> sets(graph.size());
  for (const LogFactor* factor : factors) {
    for (const Var variable : factor->scope) {
      sets.union_set(std::size_t{factor->scope.front()}, std::size_t{variable});
    }
  }
  std::vector<Var> labels(graph.size());
  for (std::size_t i = 0; i < labels.size(); ++i) labels[i] = static_cast<Var>(sets.find_set(i));
  return labels;
}

}  // namespace posteriori::detail
