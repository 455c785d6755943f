// The entries of `gradient`: each estimator refuses where it would be biased, and `auto` chooses.

#include <fmt/format.h>

#include "inference/estimate/number_estimate.hpp"
#include "inference/gradient/gradient.hpp"
#include "inference/select/registry.hpp"

namespace posteriori::detail {
namespace {

constexpr std::uint64_t draws_for_a_first_estimate = 16384;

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
  const auto sample = [&](Estimator chosen, const Context& own) {
    return sampled_gradient(chosen, *method_for(Use::choosing).continuous, problem, own);
  };
  if (asked) return sample(estimator, context);
  // Pathwise draws are weighted ones, and where those fail the score function can use chains.
  if (pathwise && !score_bias) {
    Context brief = with_share_of_time(context, 0.1);
    brief.budget.samples = draws_for_a_first_estimate;
    brief.budget.precision.reset();
    const Summary trial = sample(estimator, brief).summary;
    if (trial.status != Status::unreliable || has_doubtful_number(trial)) {
      const double share = trial.status == Status::unreliable ? 0.5 : 1;
      Derivatives result = sample(estimator, with_share_of_time(context, share));
      if (result.summary.status != Status::unreliable || context.must_stop()) return result;
    }
    Derivatives result = sample(Estimator::score, context);
    result.summary.explanation.emplace_back(
        "A pathwise estimate was tried first, and was unreliable.");
    return result;
  }
  Derivatives result = sample(estimator, context);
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
