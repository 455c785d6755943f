#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "model/expression/families.hpp"
#include "posteriori/model.hpp"

namespace posteriori::detail {

/// A variable's distribution, as terms over the values of its parents.
struct SymbolicDistribution {
  enum class Spread : std::uint8_t {
    own,
    wide,  ///< Every possible state has a fair chance. It is for the starts of chains.
  };

  Domain domain = Domain::continuous;
  std::uint32_t states = 0;  ///< Of a finite one.
  Bounds bounds{};
  /// Empty for a variable of a field, which has no distribution of its own.
  std::function<Term(Spread)> draw{};
  /// Right only within `bounds`, and for counts only at whole numbers.
  std::function<Term(Term)> log_kernel{};
  std::function<Term(Term)> contains{};
  /// The value of a deterministic variable, which has none of the above.
  Term deterministic{};
  /// Set if it is normal.
  Term mean{};
  Term sd{};
  /// Set if it is one family's, or a part of that.
  const Family* family = nullptr;
  std::vector<Term> arguments{};

  [[nodiscard]] Term log_density(Term x) const { return confine(contains(x), log_kernel(x)); }
};

[[nodiscard]] SymbolicDistribution family_distribution(const Family& family,
                                                       const std::vector<Term>& arguments);
[[nodiscard]] Bounds intersection(const Bounds& a, const Bounds& b);
/// An interval that holds every value that it can give.
[[nodiscard]] Interval support_of(const SymbolicDistribution& distribution);
/// The logarithm of the chance of a value within `cut`, ends included, under the whole `family`. It
/// may throw InputError.
[[nodiscard]] Term log_mass(const SymbolicDistribution& distribution, const Bounds& cut);
/// The part within `cut`, with the density that it had there. Its draws are from that part.
[[nodiscard]] SymbolicDistribution censored(SymbolicDistribution distribution, const Bounds& cut);
/// The same, with the density divided by the mass that is left.
[[nodiscard]] SymbolicDistribution truncated(const SymbolicDistribution& distribution,
                                             const Bounds& cut);
/// `logs` are the logarithms of weights that need not sum to 1.
[[nodiscard]] SymbolicDistribution categorical_distribution(std::span<const Term> logs);
/// A row of `table`, which begins at the entry `first`.
[[nodiscard]] SymbolicDistribution table_distribution(std::span<const double> table,
                                                      std::size_t states, Term first);
[[nodiscard]] SymbolicDistribution gate_distribution(const NoisyMax& gate,
                                                     std::span<const Term> parents,
                                                     TermGraph& graph);
/// A constant density within the bounds or, if `states` is not 0, over so many states.
[[nodiscard]] SymbolicDistribution flat_distribution(const Bounds& bounds, std::size_t states = 0);
/// The first of `distributions` whose condition holds, or else the last.
[[nodiscard]] SymbolicDistribution first_that_holds(
    std::span<const Term> conditions, const std::vector<SymbolicDistribution>& distributions);
/// The same for terms.
[[nodiscard]] Term first_that_holds(std::span<const Term> conditions, std::span<const Term> terms);

/// A map of the whole line onto a support.
struct Constrained {
  Term value;
  Term log_jacobian;
};
[[nodiscard]] Constrained constrain(Term free, const Bounds& bounds);
[[nodiscard]] Term unconstrain(Term value, const Bounds& bounds);

}  // namespace posteriori::detail
