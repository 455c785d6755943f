#include <fmt/format.h>

#include <algorithm>

#include "model/model_data.hpp"
#include "model/time_slices.hpp"
#include "posteriori/causal.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"
#include "tasks/analysis/query_series.hpp"
#include "tasks/causal/identification.hpp"

namespace posteriori {
namespace detail {
namespace {

Model with_hidden(const Model& model, std::span<const std::string> names) {
  if (names.empty()) return model;
  ModelParts parts = ModelData::of(model);
  for (const std::string& name : names) parts.variables[model.index(name)].hidden = true;
  return ModelData::share(std::move(parts));
}

Question effect_question(const Model& model, const Query& query) {
  if (model.is_field() || ModelData::of(model).has_kind(VariableKind::decision))
    throw InputError("'effect' needs a Bayesian network without decisions");
  if (!query.do_.empty() || !query.likelihood.empty() || !query.constraints.empty() ||
      !query.given.empty() || query.joint || !query.expect.empty())
    throw InputError("'effect' takes only plain findings beside its treatment and outcome");
  Question question = resolve(model, query);
  if (query.targets.size() != 2 || question.targets.size() != 2)
    throw InputError("'effect' needs a treatment, and then an outcome");
  question.targets[0] = static_cast<Var>(first_copy(model, question.targets[0]));
  if (question.targets[0] == question.targets[1])
    throw InputError("'effect' needs two different variables");
  const GivenValues given = given_values(model, question);
  for (const Var own : question.targets) {
    if (given[own] || model.variables()[own].hidden)
      throw InputError(fmt::format("{} is {}, so it is neither a treatment nor an outcome",
                                   quote(model.variables()[own].name),
                                   given[own] ? "a finding" : "hidden"));
  }
  if (const Variable& treatment = model.variables()[question.targets[0]]; treatment.is_numeric())
    throw InputError(
        fmt::format("a treatment needs states, but {} is numeric; ask 'query' with `do`",
                    quote(treatment.name)));
  return question;
}

/// Those who took another treatment might have had any outcome (Manski, 1990).
std::vector<ProbabilityBounds> natural_bounds(const TreatmentArm& arm, const Estimate& taken) {
  std::vector<ProbabilityBounds> bounds(arm.do_.p.size());
  for (std::size_t i = 0; i < bounds.size() && arm.observed; ++i)
    bounds[i] = {taken.low * arm.observed->p[i].low, 1 - taken.low * (1 - arm.observed->p[i].high)};
  return bounds;
}

/// Tian and Pearl (2000). Sampling errors widen them.
void bound_causation(std::span<const Estimate> taken, EffectAnswer& answer) {
  const TreatmentArm& yes = answer.arms[0];
  const TreatmentArm& no = answer.arms[1];
  if (!yes.observed || !no.observed) return;
  const double both = taken[0].value * yes.observed->p[0].value;
  const double neither = taken[1].value * no.observed->p[1].value;
  const double outcome = both + taken[1].value * no.observed->p[0].value;
  const double error = 1.96 * (yes.do_.p[0].se + no.do_.p[0].se + yes.observed->p[0].se +
                               no.observed->p[0].se + taken[0].se);
  const auto share = [&](double low, double high, double of) {
    return of > 0 ? std::optional(ProbabilityBounds{std::clamp((low - error) / of, 0.0, 1.0),
                                                    std::clamp((high + error) / of, 0.0, 1.0)})
                  : std::nullopt;
  };
  answer.necessity = share(outcome - no.do_.p[0].value, no.do_.p[1].value - neither, both);
  answer.sufficiency = share(yes.do_.p[0].value - outcome, yes.do_.p[0].value - both, neither);
}

void add_adjustment(const Model& model, const Question& question,
                    std::span<const std::size_t> given, EffectAnswer& answer) {
  const auto found = smallest_adjustment(model, question.targets[0], question.targets[1], given);
  if (!found) return;
  std::vector<std::string>& names = answer.adjustment.emplace();
  for (const std::size_t one : *found) names.push_back(model.variables()[one].name);
}

EffectAnswer effect_in(const Context& context, const Model& model, const Query& query) {
  const Question question = effect_question(model, query);
  const std::size_t cause = question.targets[0];
  const Variable& treatment = model.variables()[cause];
  EffectAnswer answer{{}, treatment.name, model.variables()[question.targets[1]].name};
  QuerySeries queries(model, question, context, 1 + 2 * treatment.states.size());
  const std::vector<Estimate> taken =
      queries.ask({.targets = {treatment.name}, .evidence = query.evidence}).marginals[0].p;
  for (std::size_t state = 0; state < taken.size(); ++state) {
    Query doing = query;
    doing.targets = {answer.outcome};
    Query seeing = doing;
    seeing.evidence.push_back(doing.do_.emplace_back(treatment.name, treatment.states[state]));
    TreatmentArm& arm = answer.arms.emplace_back(
        TreatmentArm{treatment.states[state], queries.ask(doing).marginals[0]});
    if (taken[state].value > 0) arm.observed = queries.ask(seeing).marginals[0];
  }
  static_cast<Summary&>(answer) = queries.summary();
  answer.identifiable = !has_warning(answer, not_identifiable_code);
  std::vector<std::size_t> given(question.evidence.size());
  std::ranges::transform(question.evidence, given.begin(), &Question::Setting::variable);
  add_adjustment(model, question, given, answer);
  // A finding that the treatment affects picks other cases under each state of it.
  const std::vector<bool> below = descendants_of(model, {&cause, 1});
  const bool picks_cases = std::ranges::any_of(given, [&](std::size_t one) { return below[one]; });
  for (std::size_t state = 0; state < taken.size() && !answer.identifiable; ++state)
    answer.arms[state].bounds =
        natural_bounds(answer.arms[state], picks_cases ? Estimate{} : taken[state]);
  if (answer.identifiable && !picks_cases && taken.size() == 2 && answer.arms[0].do_.p.size() == 2)
    bound_causation(taken, answer);
  if (answer.identifiable && std::ranges::count(treatment.table, 0) > 0)
    answer.warnings.push_back(
        {"no-overlap",
         fmt::format("some cases never take some state of {}, so for those the effect "
                     "rests on the model, and on no data",
                     quote(treatment.name))});
  for (const Variable& variable : model.variables()) {
    if (variable.hidden) answer.hidden.push_back(variable.name);
  }
  for (Warning& warning : answer.warnings) {
    if (warning.code == not_identifiable_code) warning.advice.clear();
  }
  return answer;
}

}  // namespace
}  // namespace detail

EffectAnswer effect(const Model& model, const Query& query, const EffectOptions& hiding,
                    const Options& options) {
  const detail::Context context(options);
  detail::ModelData::of(model).require_no_data("'effect'");
  return detail::effect_in(context, detail::with_hidden(model, hiding.hidden), query);
}

}  // namespace posteriori
