// exp and log from plain additions and multiplications. Highway's own fuse them where the CPU can,
// which would let the CPU change a draw. Highway includes this once for each target.
#if defined(POSTERIORI_KERNELS_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef POSTERIORI_KERNELS_MATH_INL
#undef POSTERIORI_KERNELS_MATH_INL
#else
#define POSTERIORI_KERNELS_MATH_INL
#endif

#include <hwy/highway.h>

#include <numbers>

#include "kernels/index-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

using Floats = hn::Rebind<float, Ints>;
using FloatVector = hn::Vec<Floats>;

/// e^x for x <= 0, to a relative 3e-7 near 0; exactly 0 below -80.
HWY_INLINE FloatVector exp_nonpositive(FloatVector x) {
  const Floats d;
  const auto rounder =
      hn::Set(d, 0x1.8p23F);  // Adding it leaves the nearest integer in the low bits.
  const auto exponent = hn::Mul(x, hn::Set(d, std::numbers::log2e_v<float>));
  const auto rounded = hn::Add(exponent, rounder);
  const auto fraction = hn::Sub(exponent, hn::Sub(rounded, rounder));
  auto power = hn::Set(d, 1.3400432e-3F);  // A fit of 2^f on [-1/2, 1/2].
  for (const float term : {9.6760368e-3F, 5.5503272e-2F, 2.4022107e-1F, 6.9314718e-1F, 1.0F}) {
    power = hn::Add(hn::Mul(power, fraction), hn::Set(d, term));
  }
  const auto scaled =
      hn::Add(hn::BitCast(Ints(), power), hn::ShiftLeft<23>(hn::BitCast(Ints(), rounded)));
  return hn::IfThenElseZero(hn::Gt(x, hn::Set(d, -80.0F)), hn::BitCast(d, scaled));
}

/// The natural logarithm of a positive, normal x.
HWY_INLINE FloatVector log_positive(FloatVector x) {
  const Floats d;
  const auto one = hn::Set(d, 1.0F);
  const auto bits = hn::BitCast(Ints(), x);
  const auto root_half = hn::BitCast(Ints(), hn::Set(d, std::numbers::sqrt2_v<float> / 2));
  const auto exponent = hn::ShiftRight<23>(hn::Sub(bits, root_half));
  const auto mantissa = hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<23>(exponent)));
  const auto ratio = hn::Div(hn::Sub(mantissa, one), hn::Add(mantissa, one));
  const auto square = hn::Mul(ratio, ratio);
  auto series = hn::Set(d, 2.0F / 7);  // Of 2 atanh.
  for (const float term : {2.0F / 5, 2.0F / 3, 2.0F}) {
    series = hn::Add(hn::Mul(series, square), hn::Set(d, term));
  }
  return hn::Add(hn::Mul(series, ratio),
                 hn::Mul(hn::ConvertTo(d, exponent), hn::Set(d, std::numbers::ln2_v<float>)));
}

/// Of one vector of lanes in a row of a lane table.
HWY_INLINE FloatVector largest_entry(const float* row, std::size_t states, std::size_t lanes) {
  auto largest = hn::Load(Floats(), row);
  for (std::size_t s = 1; s < states; ++s) {
    largest = hn::Max(largest, hn::Load(Floats(), row + s * lanes));
  }
  return largest;
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
