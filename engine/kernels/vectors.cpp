#include "kernels/vectors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/vectors.cpp"
#include <hwy/foreach_target.h>

#include "kernels/double_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

/// Enough partial sums to hide the latency of an addition.
constexpr std::size_t partial_sums = 16;

/// Of the products or, without `b`, of the values.
template <bool HasFactor>
HWY_INLINE double sum_products(const double* a, const double* b, std::size_t count) {
  const Reals d;
  const std::size_t whole = count - count % partial_sums;
  double total = 0;
  if (whole > 0) {
    alignas(64) double sums[partial_sums];
    for (std::size_t lane = 0; lane < partial_sums; lane += 2 * hn::Lanes(d)) {
      auto first = hn::Zero(d);
      auto second = hn::Zero(d);
      const auto term = [&](std::size_t i) HWY_ATTR {
        return HasFactor ? hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i)) : hn::LoadU(d, a + i);
      };
      for (std::size_t i = lane; i < whole; i += partial_sums) {
        first = hn::Add(first, term(i));
        second = hn::Add(second, term(i + hn::Lanes(d)));
      }
      hn::Store(first, d, sums + lane);
      hn::Store(second, d, sums + lane + hn::Lanes(d));
    }
    double quarters[4];
    for (std::size_t i = 0; i < 4; ++i)
      quarters[i] = (sums[i] + sums[i + 8]) + (sums[i + 4] + sums[i + 12]);
    total = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
  }
  double rest = 0;
  for (std::size_t i = whole; i < count; ++i) rest += HasFactor ? a[i] * b[i] : a[i];
  return total + rest;
}

double dot_of(const double* a, const double* b, std::size_t count) {
  return sum_products<true>(a, b, count);
}
double sum_of(const double* a, std::size_t count) { return sum_products<false>(a, a, count); }

void add_scaled(double* sum, double factor, const double* values, std::size_t count) {
  const Reals d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
    hn::StoreU(hn::Add(hn::LoadU(d, sum + i), hn::Mul(real(factor), hn::LoadU(d, values + i))), d,
               sum + i);
  for (; i < count; ++i) sum[i] += factor * values[i];
}

void multiply_entries(const double* a, const double* b, double* result, std::size_t count) {
  const Reals d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
    hn::StoreU(hn::Mul(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, result + i);
  for (; i < count; ++i) result[i] = a[i] * b[i];
}

/// The rows are orthogonal, so a few products are taken at once, and need not wait for one another.
void stretch(const double* basis, const double* factors, std::size_t rows, double* v,
             std::size_t count) {
  constexpr std::size_t at_once = 8;
  for (std::size_t first = 0; first < rows; first += at_once) {
    double lengths[at_once];
    const std::size_t last = HWY_MIN(first + at_once, rows);
    for (std::size_t row = first; row < last; ++row)
      lengths[row - first] = factors[row] * sum_products<true>(basis + row * count, v, count);
    for (std::size_t row = first; row < last; ++row)
      add_scaled(v, lengths[row - first], basis + row * count, count);
  }
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(dot_of);
HWY_EXPORT(sum_of);
HWY_EXPORT(add_scaled);
HWY_EXPORT(multiply_entries);
HWY_EXPORT(stretch);

double dot(std::span<const double> a, std::span<const double> b) {
  return HWY_DYNAMIC_DISPATCH(dot_of)(a.data(), b.data(), a.size());
}

double sum_up(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(sum_of)(values.data(), values.size());
}

void add_multiple(std::span<double> sum, double factor, std::span<const double> values) {
  HWY_DYNAMIC_DISPATCH(add_scaled)(sum.data(), factor, values.data(), sum.size());
}

void multiply(std::span<const double> a, std::span<const double> b, std::span<double> result) {
  HWY_DYNAMIC_DISPATCH(multiply_entries)(a.data(), b.data(), result.data(), result.size());
}

void gather(const double* values, const std::uint32_t* places, std::size_t count, double* result) {
  // Plain loads beat the gather instructions of most processors.
  for (std::size_t i = 0; i < count; i += 4) {
    for (std::size_t k = i; k < i + 4; ++k) result[k] = values[places[k]];
  }
}

void stretch_along(std::span<const double> basis, std::span<const double> factors,
                   std::span<double> v) {
  HWY_DYNAMIC_DISPATCH(stretch)(basis.data(), factors.data(), factors.size(), v.data(), v.size());
}

}  // namespace posteriori::detail
#endif
