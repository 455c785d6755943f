#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "compile/joint/joint_density.hpp"
#include "kernels/sparse_cholesky.hpp"

namespace posteriori::detail {

/// Unknowns that are jointly normal, or nearly so, given a few hyperparameters, and whose precision
/// matrix is sparse: the states of a time series, or the effects of a linear mixed model.
struct GaussianBlock {
  std::vector<std::uint32_t> unknowns;  ///< In the order in which they are eliminated.
  std::vector<std::uint32_t> hyperparameters;
  UpperPattern pattern;
  /// Columns of the precision matrix that one difference of gradients gives together.
  std::vector<std::vector<std::uint32_t>> colours;
  /// Whether the log density is quadratic in them.
  bool is_exact = false;
  double factorization_work = 0;
};

/// Splits these continuous unknowns into such a block and its hyperparameters. Nothing unless that
/// is expected to beat NUTS on them all.
[[nodiscard]] std::optional<GaussianBlock> find_gaussian_block(
    const JointDensity& density, std::span<const std::uint32_t> continuous);

}  // namespace posteriori::detail
