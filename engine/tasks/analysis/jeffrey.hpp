#pragma once

#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Answers a query that has `fix`, by the likelihoods that give those posteriors.
[[nodiscard]] Answer query_with_fixed(const Context& context, const Model& model,
                                      const Query& query);

}  // namespace posteriori::detail
