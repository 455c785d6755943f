#pragma once

#include "compile/factor_graph.hpp"
#include "compile/result.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Of the time, what a search that gives no bound may take, so that some is left to find one.
inline constexpr double share_before_bounding = 0.92;

/// Gives a mode a bound if it has none, and calls it exact if it reaches that.
void add_bound(const FactorGraph& graph, const Context& context, Mode& mode);

/// Of all the graph's variables, each of which is a target.
[[nodiscard]] std::vector<State> assignment_of(const FactorGraph& graph, const Mode& mode);

}  // namespace posteriori::detail
