#pragma once

#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Answers a query that has `top`.
[[nodiscard]] MapAnswer rank_states(const Context& context, const Model& model, const Query& query);

}  // namespace posteriori::detail
