#pragma once

#include "posteriori/sensitivity.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Of the best expected utility, to each probability and each utility.
[[nodiscard]] SensitivityAnswer policy_sensitivity(const Model& model, const Query& query,
                                                   double spread, const Context& context);

}  // namespace posteriori::detail
