#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/distribution.hpp"

namespace posteriori::detail {

// Whether a number is linear Gaussian in some others, and with what coefficients. Those others are
// `leaves`: free zeros, so that a mean is an intercept, and its derivatives are the slopes.

struct Nonlinearity {
  bool is_own;  ///< Whether it would remain if the leaves were known.
  std::string reason;
};

/// `name` is for the reason.
[[nodiscard]] std::optional<Nonlinearity> find_nonlinearity(
    const SymbolicDistribution& distribution, std::span<const Term> leaves,
    const std::string& name);

/// The intercept, the standard deviation, and then a slope for each leaf.
[[nodiscard]] std::vector<Term> linear_coefficients(const SymbolicDistribution& distribution,
                                                    std::span<const Term> leaves);

}  // namespace posteriori::detail
