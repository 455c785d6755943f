// exp and log in double precision, from plain additions and multiplications, so that every CPU
// gives the same bits. Highway includes this once for each target.
#if defined(POSTERIORI_KERNELS_DOUBLE_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POSTERIORI_KERNELS_DOUBLE_MATH_INL
#undef POSTERIORI_KERNELS_DOUBLE_MATH_INL
#else
#define POSTERIORI_KERNELS_DOUBLE_MATH_INL
#endif

#include <hwy/highway.h>

#include <bit>
#include <iterator>
#include <limits>
#include <numbers>

#include "kernels/index-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::CappedTag<double, 8>;
using RealBits = hn::RebindToUnsigned<Reals>;
using RealVector = hn::Vec<Reals>;

HWY_INLINE RealVector real(double value) { return hn::Set(Reals(), value); }

template <std::size_t Exponent>
HWY_INLINE RealVector by_squaring(RealVector x) {
  if constexpr (Exponent == 1) {
    return x;
  } else {
    return by_squaring<Exponent / 2>(hn::Mul(x, x));
  }
}

/// By Estrin's scheme, whose products need not wait for one another as Horner's do. The
/// coefficients start with the constant.
template <std::size_t Count>
HWY_INLINE RealVector polynomial(RealVector x, const double* coefficients) {
  if constexpr (Count == 1) {
    return real(coefficients[0]);
  } else {
    constexpr std::size_t half = std::bit_floor(Count - 1);
    return hn::Add(polynomial<half>(x, coefficients),
                   hn::Mul(polynomial<Count - half>(x, coefficients + half), by_squaring<half>(x)));
  }
}

/// log((1 + r) / (1 - r)), for r within 0.172 of 0.
HWY_INLINE RealVector twice_atanh(RealVector r) {
  const auto square = hn::Mul(r, r);
  static constexpr double terms[] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                     2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};
  const auto rest = polynomial<std::size(terms)>(square, terms);
  return hn::Add(hn::Add(r, r), hn::Mul(hn::Mul(r, square), rest));
}

/// log(1 + x), for x from 0 to 1.
HWY_INLINE RealVector log_one_plus(RealVector x) {
  const auto halves = hn::IfThenElseZero(hn::Gt(x, real(std::numbers::sqrt2 - 1)), real(1));
  const auto ratio = hn::Div(hn::Sub(x, halves), hn::Add(x, hn::Add(halves, real(2))));
  return hn::Add(twice_atanh(ratio), hn::Mul(halves, real(std::numbers::ln2)));
}

/// Exactly 0 below -707, so that no result is subnormal.
HWY_INLINE RealVector exp_real(RealVector x) {
  const auto rounder = real(0x1.8p52);  // Adding it leaves the nearest integer in the low bits.
  const auto rounded = hn::Add(hn::Mul(x, real(std::numbers::log2e)), rounder);
  const auto whole = hn::Sub(rounded, rounder);
  const auto rest = hn::Sub(hn::Sub(x, hn::Mul(whole, real(0x1.62e42feep-1))),
                            hn::Mul(whole, real(0x1.a39ef35793c76p-33)));
  static constexpr double terms[] = {0.5,           1.0 / 6,        1.0 / 24,       1.0 / 120,
                                     1.0 / 720,     1.0 / 5040,     1.0 / 40320,    1.0 / 362880,
                                     1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600};
  const auto higher = polynomial<std::size(terms)>(rest, terms);
  const auto power = hn::Add(hn::Add(hn::Mul(hn::Mul(rest, rest), higher), rest), real(1));
  const auto scaled = hn::BitCast(
      Reals(),
      hn::Add(hn::BitCast(RealBits(), power), hn::ShiftLeft<52>(hn::BitCast(RealBits(), rounded))));
  // The product keeps a NaN, and makes a large x infinite.
  const auto beyond = hn::Mul(x, real(std::numeric_limits<double>::infinity()));
  return hn::IfThenZeroElse(hn::Lt(x, real(-707)),
                            hn::IfThenElse(hn::Lt(x, real(709.7)), scaled, beyond));
}

HWY_INLINE RealVector log_real(RealVector x) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const RealBits words;
  const auto one = real(1);
  const auto tiny = hn::Lt(x, real(std::numeric_limits<double>::min()));
  const auto bits = hn::BitCast(words, hn::IfThenElse(tiny, hn::Mul(x, real(0x1p64)), x));
  const auto one_bits = hn::BitCast(words, one);
  const auto root_half = hn::BitCast(words, real(std::numbers::sqrt2 / 2));
  const auto biased = hn::ShiftRight<52>(hn::Add(bits, hn::Sub(one_bits, root_half)));
  const auto mantissa =
      hn::BitCast(Reals(), hn::Add(hn::Sub(bits, hn::ShiftLeft<52>(biased)), one_bits));
  const auto exponent =
      hn::Sub(hn::BitCast(Reals(), hn::Or(biased, hn::BitCast(words, real(0x1p52)))),
              hn::IfThenElse(tiny, real(0x1p52 + 1023 + 64), real(0x1p52 + 1023)));
  const auto ratio = hn::Div(hn::Sub(mantissa, one), hn::Add(mantissa, one));
  const auto finite = hn::Add(twice_atanh(ratio), hn::Mul(exponent, real(std::numbers::ln2)));
  const auto outside = hn::IfThenElse(hn::Eq(x, real(0)), real(-infinity),
                                      real(std::numeric_limits<double>::quiet_NaN()));
  return hn::IfThenElse(hn::Gt(x, real(0)), hn::IfThenElse(hn::Lt(x, real(infinity)), finite, x),
                        outside);
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
