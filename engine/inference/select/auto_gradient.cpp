// The entries of `gradient`: each estimator refuses where it would be biased, and `auto` chooses.

#include <fmt/format.h>

#include "inference/gradient/gradient.hpp"
#include "inference/select/registry.hpp"

namespace posteriori::detail {
namespace {

/// With no estimator `asked` for, it prefers the pathwise one.
Derivatives unbiased_gradient(std::optional<Estimator> asked, const GradientProblem& problem,
                              const Context& context) {
  const auto pathwise_bias = bias_of(Estimator::pathwise, problem);
  const auto score_bias = bias_of(Estimator::score, problem);
  if (pathwise_bias && score_bias) {
    throw MethodError(fmt::format("no estimate would be right: for pathwise, {}; for score, {}",
                                  *pathwise_bias, *score_bias));
  }
  const Estimator estimator =
      asked.value_or(pathwise_bias ? Estimator::score : Estimator::pathwise);
  const bool pathwise = estimator == Estimator::pathwise;
  if (const auto& bias = pathwise ? pathwise_bias : score_bias) {
    throw MethodError(fmt::format("the method '{}' would be biased, since {}; {} can serve",
                                  pathwise ? "pathwise" : "score", *bias,
                                  pathwise ? "score" : "pathwise"));
  }
  const auto sample = [&](Estimator chosen) {
    const Method& sampler =
        method_for(chosen == Estimator::score ? Use::choosing : Use::weak_evidence);
    return sampled_gradient(chosen, *sampler.continuous, problem, context);
  };
  Derivatives result = sample(estimator);
  if (asked) return result;
  // Pathwise draws are weighted ones, and where those fail the score function can use chains.
  if (pathwise && !score_bias && result.summary.status == Status::unreliable &&
      !context.must_stop()) {
    result = sample(Estimator::score);
    result.summary.explanation.emplace_back(
        "A pathwise estimate was tried first, and was unreliable.");
  }
  if (pathwise_bias) result.summary.explanation.push_back("Not pathwise: " + *pathwise_bias + ".");
  return result;
}

}  // namespace

Derivatives auto_gradient(const GradientProblem& problem, const Context& context) {
  std::optional<Derivatives> exact = try_exact_gradient(problem, context);
  return exact ? std::move(*exact) : unbiased_gradient({}, problem, context);
}

Derivatives exact_gradient(const GradientProblem& problem, const Context& context) {
  if (auto exact = try_exact_gradient(problem, context)) return std::move(*exact);
  throw MethodError(
      "the method 'exact' needs discrete unknowns whose junction tree fits `memory`; try pathwise "
      "or score");
}

Derivatives pathwise_gradient(const GradientProblem& problem, const Context& context) {
  return unbiased_gradient(Estimator::pathwise, problem, context);
}

Derivatives score_gradient(const GradientProblem& problem, const Context& context) {
  return unbiased_gradient(Estimator::score, problem, context);
}

}  // namespace posteriori::detail
