#pragma once

#include <span>

#include "compile/factor_graph.hpp"
#include "kernels/random.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A fusion move (Lempitsky and others, 2010): each variable keeps its state in `assignment` or
/// takes that in `other`, whichever is best for the whole. So one search's good regions join
/// another's. The assignment must be possible, and gets no worse. Returns the work done.
double fuse(const FactorGraph& graph, std::span<State> assignment, std::span<const State> other,
            const Context& context, ScalarRandom& random);

}  // namespace posteriori::detail
