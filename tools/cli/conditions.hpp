#pragma once

#include "request.hpp"

namespace posteriori::cli {

/// The query that the request's targets, evidence and interventions spell out.
[[nodiscard]] Query make_query(const Model& model, const Request& request);

}  // namespace posteriori::cli
