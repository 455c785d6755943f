#pragma once

#include <cstdint>
#include <span>

#include "compile/joint/joint_density.hpp"
#include "model/arrays/elements.hpp"

namespace posteriori::detail {

/// Adds the factors of many observed elements of one statement, without making terms for each.
/// Returns false, and adds no factor, unless its rows are alike, smooth and sound. They must then
/// be taken one at a time, which also finds the place of any fault.
[[nodiscard]] bool observe_plate(const Statement& statement, std::span<const std::uint32_t> offsets,
                                 JointDensity::Label label, Elements& elements,
                                 JointDensity& density);

}  // namespace posteriori::detail
