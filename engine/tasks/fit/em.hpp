#pragma once

#include <span>
#include <vector>

#include "posteriori/fit.hpp"
#include "support/context.hpp"
#include "tasks/fit/dataset.hpp"
#include "tasks/fit/likelihood.hpp"

namespace posteriori::detail {

/// Expectation-maximisation from the model's values and from any restarts, with the best kept.
[[nodiscard]] FitAnswer run_em(const Model& model, Dataset data, FitOptions fitting,
                               Context context);

/// Warns of what the data could not teach the fitted model. `expected` is from the last E-step.
void check_fit(const FitOptions& fitting, const Dataset& data, const ExpectedCounts& expected,
               const FormulaLikelihood& formulas, FitAnswer& answer);

}  // namespace posteriori::detail
