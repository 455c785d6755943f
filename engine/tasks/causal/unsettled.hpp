#pragma once

#include <vector>

#include "posteriori/model.hpp"
#include "posteriori/query.hpp"

namespace posteriori::detail {

/// Warns of the learned arcs whose direction the data left open, if the answer to the query's
/// interventions depends on them.
[[nodiscard]] std::vector<Warning> warn_of_unsettled_arcs(const Model& model, const Query& query);

}  // namespace posteriori::detail
