#pragma once

#include <vector>

#include "inference/hierarchical/sweep.hpp"

namespace posteriori::detail {

/// A state near a mode, and what is known of the density's shape there.
struct Start {
  Vector state{};
  Vector typical{};  ///< About one deviation from it in each coordinate, as most draws are.
  SmoothDensity::Likelihoods likelihoods{};
  Vector scales{};
  Vector prior_sds{};  ///< Of the effects.
  /// Roughly, the logarithm of the mode's mass, by Laplace's method.
  double log_mass = -HUGE_VAL;
};

/// Climbs from moderate values, at several scales and near the data, and so searches for modes.
/// Returns a start for each chain: one in each heavy mode, and the heaviest first. Throws
/// EvidenceError if it finds no state that the data allow.
[[nodiscard]] std::vector<Start> find_starts(const Sweep& sweep, std::size_t chains,
                                             const Context& context);

}  // namespace posteriori::detail
