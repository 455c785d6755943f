#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "backends/registry.hpp"
#include "plan/compile.hpp"
#include "plan/propagate.hpp"
#include "posteriori/inference.hpp"
#include "sampling/custom.hpp"
#include "tasks/solve.hpp"

namespace posteriori {
namespace detail {
namespace {

/// Lifts a posterior of the compiled plan to the model, and puts the names on it.
Answer make_answer(const Model& model, const Question& question, const Restriction& restriction,
                   Posterior posterior) {
  restriction.lift(posterior);
  Answer answer{std::move(posterior.summary)};
  answer.log_evidence = posterior.log_evidence;
  answer.marginals.reserve(question.targets.size());
  for (std::size_t i = 0; i < question.targets.size(); ++i) {
    const Variable& target = model.variables()[question.targets[i]];
    answer.marginals.push_back({target.name, target.states, std::move(posterior.marginals[i])});
  }
  if (question.joint) {
    Joint& joint = answer.joint.emplace(Joint{.p = std::move(posterior.joint)});
    for (const Marginal& marginal : answer.marginals) joint.variables.push_back(marginal.variable);
  }
  return answer;
}

/// The compiled query, as a library user's backend sees it.
class CompiledProblem final : public Problem {
 public:
  CompiledProblem(const Model& model, const Query& query, const Context& context)
      : model_(model),
        query_(query),
        context_(context),
        question_(resolve(model, query)),
        compiled_(compile(model, question_)),
        domains_(possible_states(compiled_.plan)),
        unknowns_(compiled_.restriction.kept().begin(), compiled_.restriction.kept().end()) {}

  [[nodiscard]] const Model& model() const override { return model_; }
  [[nodiscard]] const Query& query() const override { return query_; }
  [[nodiscard]] const Options& options() const override { return context_.options(); }
  [[nodiscard]] std::span<const std::size_t> unknowns() const override { return unknowns_; }

  [[nodiscard]] double log_weight(std::span<const State> states) const override {
    const Plan& plan = compiled_.plan;
    if (!std::equal(states.begin(), states.end(), plan.states.begin(), plan.states.end(),
                    std::less<>())) {
      throw InputError(
          fmt::format("log_weight needs one valid state for each of {} unknowns", plan.size()));
    }
    return plan.log_weight(states);
  }

  [[nodiscard]] Answer importance_sample(const Proposal& proposal) const override {
    const Plan& plan = compiled_.plan;
    Posterior posterior =
        plan.size() > 0 ? estimate_with(proposal, plan, context_) : constant_posterior(plan);
    mark_certainties(plan, domains_, posterior);
    posterior.summary.method = options().method;
    return make_answer(model_, question_, compiled_.restriction, std::move(posterior));
  }

 private:
  const Model& model_;
  const Query& query_;
  const Context& context_;
  Question question_;
  Reduction compiled_;
  Domains domains_;
  std::vector<std::size_t> unknowns_;
};

Answer answer_by_backend(const Backend& backend, const Model& model, const Query& query,
                         const Context& context) {
  Answer answer = backend.answer(CompiledProblem(model, query, context));
  if (answer.method.empty()) answer.method = backend.name;
  return answer;
}

Answer answer_by_method(const Model& model, const Query& query, const Context& context) {
  const Method& method = find_method(context.options(), model, Task::query);
  const Question question = resolve(model, query);
  Reduction compiled = compile(model, question);
  return make_answer(model, question, compiled.restriction,
                     solve_query(method, std::move(compiled.plan), context));
}

}  // namespace
}  // namespace detail

Answer query(const Model& model, const Query& query, const Options& options) {
  const detail::Context context(options);
  const Backend* backend = detail::find_backend(options, model);
  Answer answer = backend != nullptr ? detail::answer_by_backend(*backend, model, query, context)
                                     : detail::answer_by_method(model, query, context);
  detail::complete_summary(answer, context);
  return answer;
}

}  // namespace posteriori
