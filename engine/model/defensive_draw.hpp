#pragma once

#include "model/distribution.hpp"

namespace posteriori::detail {

/// A draw of less log weight is dropped, since its values may overflow.
inline constexpr double min_tail_weight = -200;

struct WeightedDraw {
  Term value;
  Term log_weight;  ///< Of its own density over that of the mixture which it was drawn from.
};

/// Draws from a distribution or, with the probability `share`, from one that gives every state a
/// fair chance and reaches far into the tails of a number, within its bounds.
[[nodiscard]] WeightedDraw draw_with_tails(const SymbolicDistribution& own, double share,
                                           TermGraph& graph);

/// Whether that could find more than plain draws do: false for a table whose entries are all fair.
[[nodiscard]] bool may_be_rare(const Variable& variable);

/// The hyperbolic sine of a Cauchy variate of scale 2. A fifth of its draws lie at 2 to 10, and a
/// tenth beyond a million.
[[nodiscard]] Term draw_heavy_tailed(TermGraph& graph);
[[nodiscard]] Term log_heavy_tailed(Term t);

}  // namespace posteriori::detail
