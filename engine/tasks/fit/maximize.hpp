#pragma once

#include <span>
#include <vector>

#include "support/context.hpp"
#include "tasks/fit/likelihood.hpp"
#include "tasks/fit/principal_axes.hpp"

namespace posteriori::detail {

/// The likelihood of some rows, as a function of the parameters. Once the run must stop, no point
/// is valid, which ends every search at its best so far.
struct Objective {
  const FormulaLikelihood& likelihood;
  const WeightedRows& rows;
  const Context& context;

  [[nodiscard]] FormulaLikelihood::Value operator()(std::span<const double> parameters) const;
  /// `gradient` is that at `x`.
  [[nodiscard]] GradientFall fall_from(const Vector& x, const Vector& gradient) const;
};

struct Maximum {
  Vector parameters;
  double gain = 0;       ///< Over the start.
  double gain_left = 0;  ///< By Newton's method, among the parameters that are not at a bound.
};

/// Climbs from `start`. Unless it must be `thorough`, it may stop where the gradient is small.
[[nodiscard]] Maximum maximize_parameters(const Objective& objective, Vector start, bool thorough);

}  // namespace posteriori::detail
