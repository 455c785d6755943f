#include "compile/factor_graph.hpp"

#include "model/table_index.hpp"

namespace posteriori::detail {

double FactorGraph::combinations(std::span<const Var> scope) const {
  double count = 1;
  for (const Var variable : scope) count *= states[variable];
  return count;
}

std::size_t FactorGraph::offset(std::span<const Var> scope,
                                std::span<const State> assignment) const {
  return table_index(
      scope, [&](Var variable) { return states[variable]; },
      [&](Var variable) { return assignment[variable]; });
}

double FactorGraph::log_weight(std::span<const State> assignment) const {
  double sum = log_constant;
  for (const LogFactor& factor : factors) {
    sum += factor.logs[offset(factor.scope, assignment)];
  }
  return sum;
}

Incidence incidence(const FactorGraph& graph) {
  Incidence touching(graph.size());
  for (std::uint32_t p = 0; p < graph.factors.size(); ++p) {
    for (const Var variable : graph.factors[p].scope) touching[variable].push_back(p);
  }
  return touching;
}

std::vector<bool> barren_variables(const FactorGraph& graph) {
  std::vector<const LogFactor*> conditional(graph.size());
  std::vector<bool> barren(graph.size(), true);
  const auto mark_needed = [&](const LogFactor& factor) {
    for (const Var variable : factor.scope) barren[variable] = false;
  };
  for (const LogFactor& factor : graph.factors) {
    if (factor.conditional) {
      conditional[factor.scope.back()] = &factor;
    } else {
      mark_needed(factor);
    }
  }
  for (std::size_t variable = graph.size(); variable-- > 0;) {
    if (conditional[variable] == nullptr) {
      barren[variable] = false;
    } else if (!barren[variable]) {
      mark_needed(*conditional[variable]);
    }
  }
  return barren;
}

bool advance(const FactorGraph& graph, std::span<const Var> scope, std::span<State> digits) {
  for (std::size_t i = scope.size(); i-- > 0;) {
    if (++digits[i] < graph.states[scope[i]]) return true;
    digits[i] = 0;
  }
  return false;
}

void throw_impossible() {
  throw EvidenceError("the evidence is impossible: the model gives it probability zero", true);
}

std::vector<const LogFactor*> factors_of(const FactorGraph& graph) {
  std::vector<const LogFactor*> factors;
  factors.reserve(graph.factors.size());
  for (const LogFactor& factor : graph.factors) factors.push_back(&factor);
  return factors;
}

std::vector<const LogFactor*> conditionals_of(const FactorGraph& graph) {
  std::vector<const LogFactor*> conditionals(graph.size());
  for (const LogFactor& factor : graph.factors) {
    if (factor.conditional) conditionals[factor.scope.back()] = &factor;
  }
  std::erase(conditionals, nullptr);
  return conditionals;
}

std::vector<const LogFactor*> findings_of(const FactorGraph& graph) {
  return factors_without(graph, std::vector<bool>(graph.size(), true));
}

std::vector<const LogFactor*> factors_without(const FactorGraph& graph,
                                              const std::vector<bool>& barren) {
  std::vector<const LogFactor*> factors = factors_of(graph);
  std::erase_if(factors, [&](const LogFactor* factor) {
    return factor->conditional && barren[factor->scope.back()];
  });
  return factors;
}

}  // namespace posteriori::detail
