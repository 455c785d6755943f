#pragma once

#include <cstddef>
#include <cstdint>

namespace posteriori::detail {

/// Clears each lane of `alive` whose flag is 0, and returns how many are left. Both hold 0 or 1.
std::uint32_t sieve(const std::uint8_t* flags, std::size_t lanes, std::uint8_t* alive);

}  // namespace posteriori::detail
