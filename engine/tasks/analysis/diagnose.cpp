#include <algorithm>

#include "compile/question.hpp"
#include "model/time_slices.hpp"
#include "posteriori/analysis.hpp"
#include "posteriori/inference.hpp"
#include "support/summary.hpp"
#include "tasks/analysis/query_series.hpp"

namespace posteriori {
namespace detail {
namespace {

/// To see a variable is to learn all of it.
Candidate as_own_check(const Marginal& own, const Estimate& entropy) {
  Candidate made{.variable = own.variable, .gain = entropy, .states = own.states, .p = own.p};
  for (std::size_t state = 0; state < own.states.size(); ++state) {
    Marginal certain{own.variable, own.states, std::vector<Estimate>(own.states.size())};
    certain.p[state] = {1};
    made.posteriors.push_back(own.p[state].value > 0 ? std::vector{certain}
                                                     : std::vector<Marginal>());
  }
  return made;
}

/// The gains add, and each outcome lists every suspect's posterior.
void add_candidate(Candidate more, std::vector<Candidate>& all) {
  const auto own = std::ranges::find(all, more.variable, &Candidate::variable);
  if (own == all.end()) return all.push_back(std::move(more));
  own->gain = with_error(own->gain.value + more.gain.value, own->gain.se + more.gain.se, 0);
  for (std::size_t state = 0; state < own->posteriors.size(); ++state) {
    std::vector<Marginal>& known = own->posteriors[state];
    if (more.posteriors[state].empty()) known.clear();
    if (!known.empty()) known.push_back(std::move(more.posteriors[state].front()));
  }
}

void add_faults(const Model& model, const Answer& now, DiagnoseAnswer& answer) {
  for (const Marginal& own : now.marginals) {
    for (const State state : model.variables()[model.index(own.variable)].faults)
      answer.faults.push_back({own.variable, own.states[state], own.p[state]});
  }
  std::ranges::stable_sort(answer.faults, std::greater(),
                           [](const Fault& fault) { return fault.p.value; });
}

}  // namespace
}  // namespace detail

DiagnoseAnswer diagnose(const Model& model, const Query& query, const SuggestOptions& suggesting,
                        const Options& options) {
  const detail::Context context(options);
  if (!query.targets.empty() || query.joint || !query.expect.empty())
    throw InputError("'diagnose' takes no targets; the model says which states are faults");
  const detail::GivenValues given = given_values(model, detail::resolve_names(model, query));
  Query asked = query;
  SuggestOptions checks{.among = suggesting.among};
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (detail::first_copy(model, i) != i) continue;
    const Variable& variable = model.variables()[i];
    if (!variable.faults.empty()) asked.targets.push_back(variable.name);
    if (variable.observable && !given[i] && suggesting.among.empty())
      checks.among.push_back(variable.name);
    if (variable.cost) checks.costs.push_back({variable.name, *variable.cost});
  }
  checks.costs.insert(checks.costs.end(), suggesting.costs.begin(), suggesting.costs.end());
  if (asked.targets.empty())
    throw InputError("no variable has 'faults', so there is nothing to diagnose; see 'suggest'");
  auto runs_left = static_cast<double>(asked.targets.size() + 1);
  const Answer now = posteriori::query(model, asked, context.inner_options(1 / runs_left));
  DiagnoseAnswer answer{{now}};
  detail::add_faults(model, now, answer);
  for (const Marginal& suspect : now.marginals) {
    const std::size_t index = model.index(suspect.variable);
    SuggestOptions others = checks;
    const bool is_observable = std::erase_if(others.among, [&](const auto& name) {
                                 return model.index(name) == index;
                               }) > 0;
    if (given[index] || checks.among.empty()) continue;
    asked.targets = {suspect.variable};
    SuggestAnswer own = suggest(model, asked, others, context.inner_options(1 / --runs_left));
    detail::merge_summary(answer, own);
    if (others.among.empty()) own.candidates.clear();
    if (is_observable)
      own.candidates.push_back(detail::as_own_check(suspect, own.entropy.value_or(Estimate())));
    for (Candidate& candidate : own.candidates)
      detail::add_candidate(std::move(candidate), answer.candidates);
    answer.targets.push_back(suspect);
  }
  detail::rank_for_cost(model, checks.costs, answer.candidates);
  detail::complete_summary(answer, context);
  return answer;
}

}  // namespace posteriori
