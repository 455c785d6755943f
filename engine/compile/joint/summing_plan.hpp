#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compile/joint/joint_density.hpp"

// Which discrete unknowns are worth summing out, and in what order.
namespace posteriori::detail {

/// Positions of unknowns, in rising order.
using UnknownSet = std::vector<std::uint32_t>;

/// The discrete unknowns that each factor rests on. An unknown that shares a factor with too many
/// others is in no set, and `is_entangled`.
struct FactorScopes {
  explicit FactorScopes(JointDensity& density);

  std::vector<UnknownSet> of_factor;
  std::vector<bool> is_entangled;
};

/// An order of elimination, of those unknowns that have any `states` and whose tables stay small.
/// The work of all the tables is within `budget`.
[[nodiscard]] std::vector<std::uint32_t> plan_sums(std::span<const UnknownSet> scopes,
                                                   std::span<const std::size_t> states,
                                                   double budget);

}  // namespace posteriori::detail
