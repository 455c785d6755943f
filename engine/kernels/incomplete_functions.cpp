#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "kernels/bytecode.hpp"

namespace posteriori::detail {
namespace {

namespace policies = boost::math::policies;
using NeverThrows = policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>>;

/// Past this Boost's series take millions of terms, and no model means such a shape.
constexpr double largest_shape = 1e12;

bool is_shape(double shape) { return shape > 0 && shape < largest_shape; }

}  // namespace

double log_incomplete_gamma(double shape, double x, bool is_upper) {
  if (!is_shape(shape) || !(x >= 0)) return NAN;
  if (std::isinf(x)) return is_upper ? -HUGE_VAL : 0;
  const double chance = is_upper ? boost::math::gamma_q(shape, x, NeverThrows())
                                 : boost::math::gamma_p(shape, x, NeverThrows());
  if (chance > 0 || x == 0) return std::log(chance);
  // The tail has underflowed, and that far out its first term is nearly all of it.
  const double leading = shape * std::log(x) - x - apply(Op::log_gamma, shape, 0);
  return leading - std::log(is_upper ? x - shape + 1 : shape - x * shape / (shape + 1));
}

double log_incomplete_beta(double a, double b, double x) {
  if (!is_shape(a) || !is_shape(b) || !(x >= 0 && x <= 1)) return NAN;
  return std::log(boost::math::ibeta(a, b, x, NeverThrows()));
}

}  // namespace posteriori::detail
