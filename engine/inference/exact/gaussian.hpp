#pragma once

#include <functional>
#include <optional>
#include <string>

#include "compile/continuous_problem.hpp"
#include "compile/factor_graph.hpp"
#include "compile/result.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

// What is left once the numbers are eliminated is a discrete graph, for the caller's method.
using GraphSolver = Posterior(FactorGraph graph, const Context& context, const DrawSink* sink);
using ModeSolver = std::function<Mode(const FactorGraph& graph)>;

/// The work that is allowed when the exact method is the only one that may answer.
[[nodiscard]] double patient_work(const Context& context);

/// Exact inference where the numbers are linear Gaussian, given the discrete variables. It is
/// empty, and says why in `fault`, if they are not, or if it needs more than the memory or
/// `max_work`.
[[nodiscard]] std::optional<Posterior> try_gaussian(GraphSolver& solve,
                                                    const ContinuousProblem& problem,
                                                    const Context& context, const DrawSink* sink,
                                                    double max_work, std::string& fault);

/// The most probable values of the targets, with the other numbers integrated out. `solve` finds
/// the discrete ones. Throws MethodError if the question is not of that kind.
[[nodiscard]] MapAnswer gaussian_map(const ModeSolver& solve, const ContinuousProblem& problem,
                                     const Context& context);

}  // namespace posteriori::detail
