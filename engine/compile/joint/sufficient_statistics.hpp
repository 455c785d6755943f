#pragma once

#include "compile/joint/joint_density.hpp"

namespace posteriori::detail {

/// Merges normal rows that have one deviation, and means that are linear in the same k terms. The
/// triangle of their QR decomposition has k + 1 rows, and the same sum of squares.
void merge_normal_rows(JointDensity& density);

/// The same for a plate, whose rows have the normal density of `residual` about 0. It adds the
/// merged factors, unless that is not possible or would not pay, and says whether it did.
[[nodiscard]] bool merge_normal_plate(const PlateBody& rows, Term residual, Term sd,
                                      JointDensity::Label label, JointDensity& density);

}  // namespace posteriori::detail
