#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/index.hpp"
#include "kernels/lanes.hpp"
#include "kernels/random.hpp"

// A lane table is a table of logarithms that differs from lane to lane: each entry is one float for
// every lane in use. These are the steps of variable elimination on such tables.

namespace posteriori::detail {

/// The logarithm of zero in a lane table. It is finite, so that differences are never NaN.
inline constexpr float lane_log_zero = -1e28F;

[[nodiscard]] inline float lane_log(double log) {
  return log < lane_log_zero ? lane_log_zero : static_cast<float>(log);
}

enum class Write : bool { replace, add };

/// out[e] = table[index + offsets[e]], where the index is each lane's own.
void gather_entries(const float* table, const Index& index, std::span<const std::int32_t> offsets,
                    const Columns& columns, Write write, float* out);

/// out[e] = source[offsets[e]], both lane tables.
void spread_entries(const float* source, std::span<const std::int32_t> offsets, std::size_t lanes,
                    Write write, float* out);

/// Multiplies each lane of each entry by that lane's factor.
void scale_entries(float* table, std::size_t entries, std::span<const float> factors);

/// Sums out the fastest variable of a lane table, which has `rows` rows of `states` entries.
void sum_rows(const float* table, std::size_t rows, std::size_t states, std::size_t lanes,
              float* out);

/// Divides each lane by its largest entry, so that the floats keep their precision however many
/// tables are multiplied. Adds the logarithm of that entry to `log_scales`, unless it is null.
void normalize_entries(float* table, std::size_t entries, std::size_t lanes, double* log_scales);

/// Copies each lane's own row of `states` entries, which starts at the entry `first_entry`.
void select_row(const float* table, const Index& first_entry, std::size_t states,
                const Columns& columns, float* out);

/// Draws `slot` in proportion to the exponentials of `row`, which it overwrites.
void draw_from_logs(float* row, Slot slot, Columns& columns, Random& random);

}  // namespace posteriori::detail
