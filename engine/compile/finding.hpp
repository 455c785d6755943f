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

/// The logarithm of the probability, or the density, of observing `value`. Throws InputError if the
/// variable cannot be observed, or not with that value.
[[nodiscard]] Term log_finding(const ModelData& model, std::size_t variable,
                               const SymbolicDistribution& distribution, Term value);

}  // namespace posteriori::detail
