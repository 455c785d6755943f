#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

// Loops over plain vectors, for chains that have the lanes to themselves. Sums are taken in one
// order on every CPU.
namespace posteriori::detail {

[[nodiscard]] double dot(std::span<const double> a, std::span<const double> b);
[[nodiscard]] double sum_up(std::span<const double> values);
/// sum += factor * values.
void add_multiple(std::span<double> sum, double factor, std::span<const double> values);
/// result = a * b, entry by entry. It may be either of them.
void multiply(std::span<const double> a, std::span<const double> b, std::span<double> result);
/// result[i] = values[places[i]], for a multiple of 4.
void gather(const double* values, const std::uint32_t* places, std::size_t count, double* result);
/// For each row u of `basis`, which is as long as v: v += factor * (u . v) u.
void stretch_along(std::span<const double> basis, std::span<const double> factors,
                   std::span<double> v);

}  // namespace posteriori::detail
