#pragma once

#include "compile/joint/joint_density.hpp"

namespace posteriori::detail {

/// Merges normal rows that have one deviation, and means that are linear in the same k terms. The
/// triangle of their QR decomposition has k + 1 rows, and the same sum of squares.
void merge_normal_rows(JointDensity& density);

}  // namespace posteriori::detail
