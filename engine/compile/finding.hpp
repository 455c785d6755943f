#pragma once

#include <cstddef>

#include "model/distribution.hpp"
#include "model/lowering.hpp"
#include "model/model_data.hpp"

namespace posteriori::detail {

/// An observed number lies where its variable never can.
class OutsideSupport : public InputError {
 public:
  using InputError::InputError;
};

/// 1 where an event holds. Throws InputError if it is no comparison, or equates a continuous
/// number.
[[nodiscard]] Term event_indicator(Lowering& lowering, const Formula& event);

/// 1 where a computed term has the value, but for the rounding of its own arithmetic.
[[nodiscard]] Term rounds_to(Term term, Term value);

/// The logarithm of the probability, or the density, of a variable's value. Throws InputError if it
/// cannot be observed, or not with that value. One that is computed from continuous numbers can be
/// only where it `has_mass`.
[[nodiscard]] Term log_finding(const ModelData& model, std::size_t variable,
                               const SymbolicDistribution& distribution,
                               const Lowering::Values& values, bool has_mass = false);

}  // namespace posteriori::detail
