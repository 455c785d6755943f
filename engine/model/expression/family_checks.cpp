// The tests of a family's values and arguments.
#include <array>
#include <cmath>

#include "model/expression/analysis.hpp"
#include "model/expression/families.hpp"

namespace posteriori::detail {

Term Family::contains(Term x, Arguments given) const {
  const Term inside = within(x, bounds(given));
  return domain == Domain::continuous ? inside : both(inside, is_whole(x));
}

bool Family::needs_no_test(std::size_t position, Arguments given) const {
  const Range wanted = argument(position).range;
  if (wanted == Range::real) return true;
  const Interval range = range_of(given[position]);
  if (wanted == Range::above_previous) return range.low >= range_of(given[position - 1]).high;
  return wanted != Range::end && range.low >= 0 &&
         (wanted != Range::probability || range.high <= 1) &&
         (wanted != Range::count || range.whole);
}

Term Family::allows(std::size_t position, Arguments given) const {
  const Term x = given[position];
  if (argument(position).range == Range::end) return below(given[given.size() - 2], given.back());
  if (x.constant() && !std::isfinite(*x.constant())) return x.with(0);
  switch (argument(position).range) {
    case Range::positive:
      return below(x.with(0), x);
    case Range::rate:
      return less_equal(x.with(0), x);
    case Range::probability:
      return within(x, {x.with(0), x.with(1)});
    case Range::count:
      return both(less_equal(x.with(0), x), is_whole(x));
    case Range::above_previous:
      return below(given[position - 1], x);
    case Range::weights:  // As in 1 - sum(p), rounding may leave one just below 0.
      return less_equal(x.with(-1e-12), x);
    case Range::real:
    case Range::end:
      break;
  }
  return equals(x, x);
}

std::string_view describe_range(Family::Range range) {
  constexpr std::array<std::string_view, 8> texts{"must be a finite number",
                                                  "must be positive",
                                                  "must not be negative",
                                                  "must be from 0 to 1",
                                                  "must be a whole number, 0 or more",
                                                  "must be above the lower end",
                                                  "must leave room between the two ends",
                                                  "must not be negative"};
  return texts.at(static_cast<std::size_t>(range));
}

Term within(Term x, const Bounds& bounds) {
  return both(bounds.low ? less_equal(bounds.low, x) : x.with(1),
              bounds.high ? less_equal(x, bounds.high) : x.with(1));
}

Term guard(Term holds, Term log_kernel) { return confine(apply(Op::hold, holds), log_kernel); }

Term confine(Term inside, Term log_kernel) {
  return choose(inside, log_kernel, inside.with(-HUGE_VAL));
}

}  // namespace posteriori::detail
