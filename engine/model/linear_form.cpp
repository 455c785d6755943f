#include "model/linear_form.hpp"

#include "model/expression/analysis.hpp"

namespace posteriori::detail {

std::optional<Nonlinearity> find_nonlinearity(const SymbolicDistribution& distribution,
                                              std::span<const Term> leaves,
                                              const std::string& name) {
  if (!distribution.deterministic && !distribution.mean)
    return Nonlinearity{true, name + " is not normal"};
  if (degree(distribution.deterministic ? distribution.deterministic : distribution.mean, leaves) >
      1) {
    return Nonlinearity{false, name + " is not linear in the numbers it depends on"};
  }
  if (distribution.sd && degree(distribution.sd, leaves) > 0) {
    return Nonlinearity{false, "the standard deviation of " + name + " depends on a hidden number"};
  }
  return std::nullopt;
}

std::vector<Term> linear_coefficients(const SymbolicDistribution& distribution,
                                      std::span<const Term> leaves) {
  const Term mean = distribution.deterministic ? distribution.deterministic : distribution.mean;
  std::vector<Term> terms = mean.graph->gradient(mean, leaves);
  terms.insert(terms.begin(), {mean, distribution.deterministic ? mean.with(0) : distribution.sd});
  return terms;
}

}  // namespace posteriori::detail
