#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "compile/question.hpp"
#include "inference/solver.hpp"
#include "support/context.hpp"

// The methods of `gradient`. The question has one expectation, and no targets.
namespace posteriori::detail {

/// What is differentiated by.
struct Subject {
  bool is_table = false;
  std::size_t index = 0;  ///< Of a variable, or else of a parameter.
};

/// A summary, and the derivatives of each subject in turn.
struct Derivatives {
  Summary summary{};
  Estimate value{};
  std::vector<std::vector<Estimate>> derivatives{};
};

struct GradientProblem {
  const Model& model;
  Question question;
  std::vector<Subject> subjects;
  /// For the exact method: the derivatives are of the log evidence, and not of the expectation.
  bool is_of_evidence = false;
};

using GradientEntry = Derivatives(const GradientProblem& problem, const Context& context);

/// Empty if a number is unknown, or the junction tree is too large.
[[nodiscard]] std::optional<Derivatives> try_exact_gradient(const GradientProblem& problem,
                                                            const Context& context);

enum class Estimator : std::uint8_t { pathwise, score };

/// Why the estimator would be biased here, if it would.
[[nodiscard]] std::optional<std::string> bias_of(Estimator estimator, const GradientProblem& asked);
[[nodiscard]] Derivatives sampled_gradient(Estimator estimator, ContinuousFactory& sampler,
                                           const GradientProblem& asked, const Context& context);

}  // namespace posteriori::detail
