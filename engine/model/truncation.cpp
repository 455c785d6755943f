// Any family's distribution, cut off at one end or both.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "model/distribution.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

/// The mass between two ends, as a difference in the tail where it keeps its digits.
struct CutTails {
  CutTails(const SymbolicDistribution& whole, const Bounds& cut) {
    const auto tail = [&](Term x, bool upper) {
      return whole.family->tail(x, whole.arguments, upper);
    };
    // A count that equals the lower end is kept.
    const Term low =
        cut.low && whole.domain != Domain::continuous ? -apply(Op::floor, -cut.low) - 1 : cut.low;
    if (!low || !cut.high) {
      larger = low ? tail(low, true) : tail(cut.high, false);
      is_upper = larger.with(low ? 1 : 0);
      share_cut_off = larger.with(0);
      return;
    }
    is_upper = apply(Op::hold, below(low.with(-std::numbers::ln2), tail(low, false)));
    larger = choose(is_upper, tail(low, true), tail(cut.high, false));
    share_cut_off = exp_of(choose(is_upper, tail(cut.high, true), tail(low, false)) - larger);
  }

  Term is_upper;
  Term larger;  ///< The logarithm of the tail that holds the mass.
  Term share_cut_off;
};

Term tighter(Op op, Term own, Term cut) {
  return own && cut ? apply(op, own, cut) : own ? own : cut;
}

/// Without the ends that cut nothing off.
Bounds effective_cut(const SymbolicDistribution& distribution, Bounds cut) {
  const Bounds own = distribution.family->bounds(distribution.arguments);
  if (cut.low && (cut.low.is(-HUGE_VAL) || (own.low && less_equal(cut.low, own.low).is(1))))
    cut.low = {};
  if (cut.high && (cut.high.is(HUGE_VAL) || (own.high && less_equal(own.high, cut.high).is(1))))
    cut.high = {};
  return cut;
}

Term draw_within(const SymbolicDistribution& whole, const Bounds& cut) {
  const CutTails tails(whole, cut);
  const Term uniform = tails.larger.graph->draw(Op::uniform);
  const Term log_chance =
      tails.larger + log_of(tails.share_cut_off + uniform * (1 - tails.share_cut_off));
  const auto quantile = [&](bool upper) {
    return whole.family->quantile(log_chance, whole.arguments, upper);
  };
  Term x = quantile(tails.is_upper.is(1));
  if (!tails.is_upper.constant()) x = choose(tails.is_upper, quantile(true), x);
  if (whole.domain != Domain::continuous) return x;
  return tighter(Op::minimum, tighter(Op::maximum, x, cut.low), cut.high);
}

}  // namespace

Bounds intersection(const Bounds& a, const Bounds& b) {
  return {tighter(Op::maximum, a.low, b.low), tighter(Op::minimum, a.high, b.high)};
}

Interval support_of(const SymbolicDistribution& distribution) {
  Interval range{.whole = distribution.domain != Domain::continuous};
  if (distribution.states > 0) range = {0, distribution.states - 1.0, true};
  const auto [low, high] = distribution.bounds;
  if (low) range.low = std::max(range.low, range_of(low).low);
  if (high) range.high = std::min(range.high, range_of(high).high);
  return range.whole ? Interval{std::max(std::ceil(range.low), 0.0), std::floor(range.high), true}
                     : range;
}

Term log_mass(const SymbolicDistribution& distribution, const Bounds& cut) {
  const Bounds ends = effective_cut(distribution, cut);
  if (!ends.low && !ends.high) return (cut.low ? cut.low : cut.high).with(0);
  const CutTails tails(distribution, ends);
  const Term mass = tails.larger + apply(Op::log1p, -tails.share_cut_off);
  return ends.low && ends.high ? guard(less_equal(ends.low, ends.high), mass) : mass;
}

SymbolicDistribution censored(SymbolicDistribution distribution, const Bounds& cut) {
  const Bounds ends = effective_cut(distribution, cut);
  if (!ends.low && !ends.high) return distribution;
  const SymbolicDistribution whole = distribution;
  distribution.bounds = intersection(whole.bounds, ends);
  distribution.contains = [whole, ends](Term x) {
    return both(whole.contains(x), within(x, ends));
  };
  if (whole.draw) distribution.draw = [whole, ends](auto) { return draw_within(whole, ends); };
  distribution.mean = distribution.sd = {};
  return distribution;
}

SymbolicDistribution truncated(const SymbolicDistribution& distribution, const Bounds& cut) {
  SymbolicDistribution part = censored(distribution, cut);
  if (!distribution.draw || (!cut.low && !cut.high)) return part;
  const Term mass = log_mass(distribution, cut);
  if (mass.is(0)) return part;
  // An empty interval must give a density of zero, not one of infinity.
  const Term divisor = choose(equals(mass, mass.with(-HUGE_VAL)), mass.with(HUGE_VAL), mass);
  part.log_kernel = [kernel = distribution.log_kernel, divisor](Term x) {
    return kernel(x) - divisor;
  };
  return part;
}

}  // namespace posteriori::detail
