#pragma once

#include <map>
#include <vector>

#include "compile/question.hpp"

namespace posteriori::detail {

/// An observed variable that is computed, and is linear in one of its unknowns. That unknown is
/// then not drawn but solved for, since no draw would hit the observed value.
struct ObservedSum {
  Var observed;
  std::vector<std::size_t> computed;  ///< What lies between it and the unknowns, parents first.
};

struct ObservedSums {
  std::map<std::size_t, ObservedSum> by_unknown{};
  /// Parents first, and each of those unknowns after the others in its sum.
  std::vector<std::size_t> order;
};

[[nodiscard]] ObservedSums find_observed_sums(const Model& model, const Question& question);

}  // namespace posteriori::detail
