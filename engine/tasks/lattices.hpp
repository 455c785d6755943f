#pragma once

#include <optional>

#include "posteriori/inference.hpp"
#include "support/context.hpp"

// A model that is a lattice is answered as one where that suits the method and the question. These
// give nothing otherwise, and for any other model.
namespace posteriori::detail {

[[nodiscard]] std::optional<Answer> query_lattice(const Context& context, const Model& model,
                                                  const Query& query);
[[nodiscard]] std::optional<MapAnswer> map_lattice(const Context& context, const Model& model,
                                                   const Query& query);

/// For a large lattice with no target: the query for all its sites, even those that are observed.
[[nodiscard]] Query with_sites_named(const Model& model, Query query);
/// Where a large lattice was written out, and all its sites were asked for, moves them from the
/// list to `sites`, so that the answer's form does not depend on the method.
void gather_sites(const Model& model, const Query& query, Answer& answer);
void gather_sites(const Model& model, const Query& query, MapAnswer& answer);

}  // namespace posteriori::detail
