#pragma once

#include <cstddef>

/// The fixed limits on what the library reads. Each is checked before the memory is taken.
namespace posteriori::detail::limits {

inline constexpr std::size_t file_bytes = std::size_t{1} << 30;
inline constexpr std::size_t nesting = 256;
inline constexpr std::size_t variables = 10'000'000;
/// Of one array, and the turns of one loop nest.
inline constexpr std::size_t elements = 50'000'000;
inline constexpr std::size_t axes = 8;
/// Of a table of cases.
inline constexpr std::size_t columns = 100'000;
/// Between two rows of a series.
inline constexpr std::size_t skipped_steps = 1'000'000;
/// Of one JSON document, which holds 16 bytes for each.
inline constexpr std::size_t json_values = 100'000'000;
inline constexpr std::size_t states = 65'535;
inline constexpr std::size_t table_entries = std::size_t{1} << 28;
/// What a model's text may expand to in memory: an allowance, and more for each byte of text.
inline constexpr std::size_t expansion_bytes = std::size_t{1} << 28;
inline constexpr std::size_t expansion_ratio = 16;
inline constexpr std::size_t joint_entries = std::size_t{1} << 22;

}  // namespace posteriori::detail::limits
