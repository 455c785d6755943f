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
  bool is_from_afar = false;
};

struct Starts {
  std::vector<Start> of_chains{};  ///< One in each heavy mode, and the heaviest first.
  /// The heavy modes, if there are several, and the search seems to have found them all.
  std::vector<Start> modes{};
};

/// Climbs from moderate values, from the priors' tails and from near the data, and so searches for
/// modes. Throws EvidenceError if it finds no state that the data allow.
[[nodiscard]] Starts find_starts(const Sweep& sweep, std::size_t chains, const Context& context);

}  // namespace posteriori::detail
