#pragma once

#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Answers a query that has `had`. Throws InputError where the model leaves the answer open.
[[nodiscard]] Answer query_counterfactual(const Context& context, const Model& model,
                                          const Query& query);

}  // namespace posteriori::detail
