#pragma once

#include "compile/continuous_problem.hpp"
#include "compile/result.hpp"
#include "support/context.hpp"

// A few long chains, for a model whose variables are single numbers and states.
namespace posteriori::detail {

/// Whether they can answer it.
[[nodiscard]] bool suits_few_chains(const ContinuousProblem& problem);
[[nodiscard]] Posterior run_few_chains(const ContinuousProblem& problem, const Context& context);

}  // namespace posteriori::detail
