#pragma once

#include <cstdint>
#include <vector>

#include "compile/joint/scalar_program.hpp"
#include "compile/result.hpp"
#include "model/lattice/lattice.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A question on a lattice, whose findings are already among the sites' own weights.
struct LatticeProblem {
  /// An expression whose mean is wanted.
  struct Quantity {
    ScalarProgram program;  ///< Its last term is the value. An input's row is its site.
    Interval range;
  };

  Lattice lattice;
  /// Each site once, in any order. Empty for all of them, in the lattice's order.
  std::vector<std::size_t> targets{};
  bool has_targets = true;  ///< False if only the quantities are wanted.
  std::vector<Quantity> quantities{};
};

struct LatticePosterior {
  Summary summary{};
  std::vector<Estimate> p{};  ///< For each target, of each state.
  std::vector<Estimate> means{};
};

using LatticeEntry = LatticePosterior(const LatticeProblem& problem, const Context& context);
/// The mode has a state for every site, and a bound.
using LatticeMapEntry = Mode(const Lattice& lattice, const Context& context);

/// Whether cluster moves serve it.
[[nodiscard]] bool is_attractive(const Lattice& lattice);
/// Whether one cut finds its best state.
[[nodiscard]] bool is_submodular(const Lattice& lattice, const Context& context);

}  // namespace posteriori::detail
