#include "compile/joint/pointwise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "compile/joint/substitution.hpp"
#include "compile/joint/summing_plan.hpp"

namespace posteriori::detail {
namespace {

/// Each state of each factor is a term to compute at every draw.
constexpr double max_pointwise_terms = 1e6;

/// For each of an unknown's factors, the logarithm of its mean under the product of the others.
std::vector<Term> predictive_logs(JointDensity& density, const JointDensity::Unknown& unknown,
                                  const std::vector<std::size_t>& factors,
                                  Substitution& substitute) {
  const Term zero = density.graph.constant(0);
  std::vector<Term> totals;
  std::vector<std::vector<Term>> without(factors.size());
  for (auto state = std::llround(unknown.range.low); state <= std::llround(unknown.range.high);
       ++state) {
    substitute.restart();
    substitute.replace(unknown.leaf, zero.with(static_cast<double>(state)));
    std::vector<Term> logs;
    std::vector<Term> before{zero};
    for (const std::size_t factor : factors)
      before.push_back(before.back() +
                       logs.emplace_back(substitute(density.factors[factor].log_density)));
    totals.push_back(before.back());
    Term after = zero;
    for (std::size_t i = factors.size(); i-- > 0; after = after + logs[i])
      without[i].push_back(before[i] + after);
  }
  const Term total = log_sum_of(totals);
  std::vector<Term> logs;
  logs.reserve(without.size());
  for (const std::vector<Term>& others : without) logs.push_back(total - log_sum_of(others));
  return logs;
}

}  // namespace

void sum_out_of_pointwise(JointDensity& density, std::vector<JointDensity::Factor>& pointwise) {
  std::map<JointDensity::Label, Term*> open;
  for (JointDensity::Factor& factor : pointwise) {
    if (density.is_discrete(factor.log_density)) open[factor.label] = &factor.log_density;
  }
  if (open.empty()) return;
  FactorScopes scopes(density);
  std::vector<std::vector<std::size_t>> own_factors(density.unknowns.size());
  for (std::size_t factor = 0; factor < scopes.of_factor.size(); ++factor) {
    for (const std::uint32_t unknown : scopes.of_factor[factor]) {
      own_factors[unknown].push_back(factor);
      if (scopes.of_factor[factor].size() > 1) scopes.is_entangled[unknown] = true;
    }
  }
  Substitution substitute(density.graph, [&](TermGraph::Id id) {
    return density.is_discrete({&density.graph, id});
  });
  double room = max_pointwise_terms;
  for (std::size_t i = 0; i < own_factors.size(); ++i) {
    const Interval range = density.unknowns[i].range;
    const double terms = (range.high - range.low + 1) * static_cast<double>(own_factors[i].size());
    if (own_factors[i].empty() || scopes.is_entangled[i] || !(terms <= room)) continue;
    room -= terms;
    const std::vector<Term> logs =
        predictive_logs(density, density.unknowns[i], own_factors[i], substitute);
    for (std::size_t k = 0; k < logs.size(); ++k) {
      if (const auto found = open.extract(density.factors[own_factors[i][k]].label))
        *found.mapped() = logs[k];
    }
  }
  if (open.empty()) return;
  std::vector<JointDensity::Label> labels;
  labels.reserve(open.size());
  for (const auto& [label, term] : open) labels.push_back(label);
  density.warnings.push_back({"conditional-scores",
                              fmt::format("the scores of {} are given discrete unknowns that those "
                                          "data help to fix, so they may be too high",
                                          describe_labels(density, labels)),
                              "compare only models that have the same discrete unknowns"});
}

}  // namespace posteriori::detail
