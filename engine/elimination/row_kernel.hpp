#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

// Loops over tables in which each entry holds one number for each of several rows of data.
namespace posteriori::detail {

inline constexpr std::size_t row_lanes = 16;

struct alignas(64) RowEntry {
  double lane[row_lanes];
};

/// A table, and the entry of it that goes with each entry of a product.
struct RowFactor {
  const RowEntry* table;
  const std::uint32_t* index;
};

/// Sets each entry to its number in `base` times the factors. Without a `base`, it starts from the
/// entry itself.
void multiply_rows(const double* base, std::span<const RowFactor> factors,
                   std::span<RowEntry> product);

/// Adds each entry to the one of `sums` that `index` names.
void add_rows(std::span<const RowEntry> table, const std::uint32_t* index, RowEntry* sums);

}  // namespace posteriori::detail
