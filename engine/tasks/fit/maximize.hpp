#pragma once

#include <span>
#include <vector>

#include "kernels/matrix.hpp"
#include "tasks/fit/likelihood.hpp"

namespace posteriori::detail {

/// The likelihood of some rows, as a function of the parameters.
struct Objective {
  const FormulaLikelihood& likelihood;
  const WeightedRows& rows;

  [[nodiscard]] FormulaLikelihood::Value operator()(std::span<const double> parameters) const {
    return likelihood.weigh(rows, parameters);
  }
};

struct Maximum {
  std::vector<double> parameters;
  double gain = 0;       ///< Over the start.
  double gain_left = 0;  ///< By Newton's method, among the parameters that are not at a bound.
};

/// Climbs from `start`. Unless it must be `thorough`, it may stop where the gradient is small.
[[nodiscard]] Maximum maximize_parameters(const Objective& objective, std::vector<double> start,
                                          bool thorough);

/// The parameters along which the likelihood never falls, as under separation or in a mixture's
/// component that has shrunk to a point. Empty at a true maximum.
[[nodiscard]] std::vector<std::size_t> runaway_parameters(const Objective& objective,
                                                          const std::vector<double>& parameters);

/// The parameters that may only be whole numbers, as a binomial's count. No gradient can move them.
[[nodiscard]] std::vector<std::size_t> whole_parameters(const Objective& objective,
                                                        const std::vector<double>& parameters);

}  // namespace posteriori::detail
