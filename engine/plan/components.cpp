#include "plan/components.hpp"

#include <boost/pending/disjoint_sets.hpp>

namespace posteriori::detail {

std::vector<Var> component_labels(const Plan& plan, std::span<const Potential* const> potentials) {
  boost::disjoint_sets_with_storage<> sets(plan.size());
  for (const Potential* potential : potentials) {
    for (const Var variable : potential->scope) {
      sets.union_set(std::size_t{potential->scope.front()}, std::size_t{variable});
    }
  }
  std::vector<Var> labels(plan.size());
  for (std::size_t i = 0; i < labels.size(); ++i) labels[i] = static_cast<Var>(sets.find_set(i));
  return labels;
}

}  // namespace posteriori::detail
