#include "compile/pairwise_field.hpp"

#include <algorithm>
#include <cmath>

#include "model/lattice/lattice.hpp"

namespace posteriori::detail {

PairwiseField::PairwiseField(const Lattice& lattice)
    : states(lattice.states.size()), unary(lattice.unary) {
  const bool is_weighted = std::ranges::any_of(
      lattice.bonds, [](const Lattice::Bond& bond) { return !bond.weights.empty(); });
  edges.reserve(lattice.bonds.size() * size());
  for (std::uint32_t table = 0; table < lattice.bonds.size(); ++table) {
    const Lattice::Bond& bond = lattice.bonds[table];
    tables.insert(tables.end(), bond.logs.begin(), bond.logs.end());
    lattice.for_each_pair(bond, [&](std::size_t a, std::size_t b, double weight) {
      edges.push_back({static_cast<Var>(a), static_cast<Var>(b), table});
      if (is_weighted) weights.push_back(weight);
    });
  }
}

std::optional<PairwiseField> PairwiseField::of(const FactorGraph& graph) {
  // With one variable of very many states, the padded tables would fill the memory.
  constexpr double max_entries = 1 << 27;
  PairwiseField field;
  for (const std::uint32_t own : graph.states)
    field.states = std::max<std::size_t>(field.states, own);
  const std::size_t count = field.states;
  if (std::ranges::any_of(graph.factors,
                          [](const LogFactor& factor) { return factor.scope.size() > 2; }) ||
      static_cast<double>(count * count) * static_cast<double>(graph.factors.size()) > max_entries)
    return std::nullopt;
  Array own{std::vector<double>(graph.size() * count, -HUGE_VAL)};
  for (Var variable = 0; variable < graph.size(); ++variable)
    std::fill_n(&own.values[variable * count], graph.states[variable], 0);
  for (const LogFactor& factor : graph.factors) {
    for (std::size_t state = 0; factor.scope.size() == 1 && state < factor.logs.size(); ++state)
      own.values[factor.scope[0] * count + state] += factor.logs[state];
    if (factor.scope.size() != 2) continue;
    field.edges.push_back(
        {factor.scope[0], factor.scope[1], static_cast<std::uint32_t>(field.edges.size())});
    const std::size_t rows = graph.states[factor.scope[0]];
    const std::size_t columns = graph.states[factor.scope[1]];
    // A state that a variable lacks repeats its last, which keeps a table submodular.
    for (std::size_t entry = 0; entry < count * count; ++entry)
      field.tables.push_back(factor.logs[std::min(entry / count, rows - 1) * columns +
                                         std::min(entry % count, columns - 1)]);
  }
  field.unary = std::make_shared<const Array>(std::move(own));
  return field;
}

double PairwiseField::log_weight(std::span<const State> assignment) const {
  double sum = 0;
  for (std::size_t variable = 0; variable < assignment.size(); ++variable)
    sum += unary->values[variable * states + assignment[variable]];
  for (std::size_t i = 0; i < edges.size(); ++i)
    sum += weight_of(i) * tables[(edges[i].table * states + assignment[edges[i].first]) * states +
                                 assignment[edges[i].second]];
  return sum;
}

}  // namespace posteriori::detail
