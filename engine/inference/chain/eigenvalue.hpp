#pragma once

#include <span>

#include "kernels/matrix.hpp"
#include "posteriori/chain.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// The probabilities of moving within a class.
[[nodiscard]] Matrix block_of(const Matrix& probabilities, const CommunicatingClass& one);

/// The modulus of the second largest eigenvalue of a chain that has one closed class. Its interval
/// shows how far rounding may have moved it.
[[nodiscard]] Estimate find_second_eigenvalue(const Matrix& probabilities,
                                              std::span<const CommunicatingClass> classes,
                                              const Context& context);

}  // namespace posteriori::detail
