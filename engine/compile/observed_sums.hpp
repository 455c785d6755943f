#pragma once

#include <map>
#include <set>
#include <vector>

#include "compile/question.hpp"
#include "model/expression/term_graph.hpp"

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
  /// Those that are observed at a value with a probability of its own, as max(x, 0) is at 0.
  std::set<Var> with_mass{};
};

/// A term without the outer choices in which it does not move with `leaf`: x, of max(x, 0).
[[nodiscard]] Term moving_branch(Term term, Term leaf);

[[nodiscard]] ObservedSums find_observed_sums(const Model& model, const Question& question);

}  // namespace posteriori::detail
