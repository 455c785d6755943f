// Defensive importance sampling (Hesterberg, 1995). The wide part of the mixture is placed by two
// further draws from the distribution itself, so it serves every family alike.
#include "model/defensive_draw.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace posteriori::detail {
namespace {

using Spread = SymbolicDistribution::Spread;

/// Beyond this a square would overflow.
constexpr double farthest_draw = 1e130;

Term is_finite(Term x) { return below(apply(Op::abs, x), x.with(HUGE_VAL)); }

/// `log_odds` is of the wide density against the distribution's own.
Term mixture_weight(Term log_odds, double share) {
  return -std::log1p(-share) - apply(Op::softplus, log_odds + std::log(share / (1 - share)));
}

}  // namespace

bool may_be_rare(const Variable& variable) {
  constexpr double rare = 0.05;
  return variable.table.empty() || std::any_of(variable.table.begin(), variable.table.end(),
                                               [](double p) { return p > 0 && p < rare; });
}

Term draw_heavy_tailed(TermGraph& graph) {
  const Term above = graph.draw(Op::normal);
  // A plain division would mark all that rests on this draw as having a pole.
  const Term divisor = apply(Op::abs, graph.draw(Op::normal));
  const Term angle = above * 2 * exp_of(-log_of(divisor));
  return (exp_of(angle) - exp_of(-angle)) * 0.5;
}

Term log_heavy_tailed(Term t) {
  const Term root = apply(Op::sqrt, t * t + 1);
  const Term angle = log_of(apply(Op::abs, t) + root);
  return -log_of((angle * angle + 4) * root * (std::numbers::pi / 2));
}

WeightedDraw draw_with_tails(const SymbolicDistribution& own, double share, TermGraph& graph) {
  const Term is_wide = below(graph.draw(Op::uniform), graph.constant(share));
  const Term usual = own.draw(Spread::own);
  if (own.domain == Domain::finite) {
    const Term value =
        choose(is_wide, apply(Op::floor, graph.draw(Op::uniform) * own.states), usual);
    return {value, mixture_weight(-std::log(own.states) - own.log_kernel(value), share)};
  }

  // A count is spread over the stretch up to the next, and then has a density.
  const bool counts = own.domain == Domain::counts;
  const Bounds bounds{own.bounds.low,
                      counts && own.bounds.high ? own.bounds.high + 1 : own.bounds.high};
  const auto place_of = [&](Term x) {
    return unconstrain(counts ? x + graph.draw(Op::uniform) : x, bounds);
  };
  const Term first = place_of(own.draw(Spread::own));
  const Term gap = apply(Op::abs, first - place_of(own.draw(Spread::own)));
  const Term is_placed = both(is_finite(gap), below(gap.with(0), gap));
  const Term centre = choose(is_placed, first, gap.with(0));
  const Term scale = choose(is_placed, gap, gap.with(1));

  const Term far = centre + scale * draw_heavy_tailed(graph);
  const Term wide =
      counts ? apply(Op::floor, constrain(far, bounds).value) : constrain(far, bounds).value;
  const Term place = choose(is_wide, far, place_of(usual));
  const Term t = (place - centre) / scale;
  const auto [mapped, log_jacobian] = constrain(place, bounds);
  // The wide part gives up the places that are rounded onto a bound, or overflow.
  Term is_reached = both(below(apply(Op::abs, t), t.with(farthest_draw)), is_finite(mapped));
  if (bounds.low) is_reached = both(is_reached, below(bounds.low, mapped));
  if (bounds.high) is_reached = both(is_reached, below(mapped, bounds.high));

  const Term log_own = choose(is_wide, own.log_density(wide), own.log_density(usual));
  const Term log_odds = log_heavy_tailed(t) - log_of(scale) - log_jacobian - log_own;
  return {choose(is_wide, wide, usual),
          mixture_weight(
              choose(is_reached, log_odds, choose(is_wide, t.with(HUGE_VAL), t.with(-HUGE_VAL))),
              share)};
}

}  // namespace posteriori::detail
