#pragma once

#include <optional>
#include <string>

#include "compile/continuous_problem.hpp"
#include "compile/result.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Exact inference where the numbers are linear Gaussian, given the discrete variables. It is
/// empty, and says why in `fault`, if they are not, or if it needs more than the memory or
/// `max_work`.
[[nodiscard]] std::optional<Posterior> try_gaussian(const ContinuousProblem& problem,
                                                    const Context& context, const DrawSink* sink,
                                                    double max_work, std::string& fault);

struct Method;

/// The most probable values of the targets, with the other numbers integrated out. `method` finds
/// the discrete ones. Throws MethodError if the question is not of that kind.
[[nodiscard]] MapAnswer gaussian_map(const Method& method, const ContinuousProblem& problem,
                                     const Context& context);

}  // namespace posteriori::detail
