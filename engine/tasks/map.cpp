#include <algorithm>
#include <utility>

#include "compile/compile.hpp"
#include "compile/network_weight.hpp"
#include "compile/tabulation.hpp"
#include "inference/exact/gaussian.hpp"
#include "inference/select/registry.hpp"
#include "inference/select/route.hpp"
#include "model/arrays/written_out.hpp"
#include "model/model_data.hpp"
#include "model/time_slices.hpp"
#include "posteriori/inference.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/analysis/policy.hpp"
#include "tasks/analysis/top_states.hpp"
#include "tasks/entry_points.hpp"
#include "tasks/lattices.hpp"

namespace posteriori {
namespace detail {
namespace {

/// The rest is for `climb_without_auxiliaries`.
constexpr double share_for_the_search = 0.9;

/// A search moves a gate's auxiliary variable as it does any other, and so credits one cause alone.
/// The last steps are taken on the model's own weight.
void climb_without_auxiliaries(const Model& model, const Question& question,
                               const Restriction& compiled, const Context& context, Mode& mode) {
  std::vector<Var> unknowns;
  std::vector<State> states;
  for (std::size_t i = 0; i < question.targets.size(); ++i) {
    if (!compiled.keeps(question.targets[i])) continue;
    unknowns.push_back(question.targets[i]);
    states.push_back(mode.states[i]);
  }
  const NetworkWeight weight(model, question, compiled);
  weight.climb(unknowns, states, [&] { return context.must_stop().has_value(); });
  mode.log_weight = weight.log_weight(unknowns, states);
  auto state = states.begin();
  for (std::size_t i = 0; i < question.targets.size(); ++i) {
    if (compiled.keeps(question.targets[i])) mode.states[i] = *state++;
  }
}

Mode find_mode(const Method& method, const Model& model, const Question& question, bool whole,
               const Context& context) {
  // With every cause a target, a chain is no narrower than a selector, and it would hinder a
  // search.
  const GateForm form = whole ? GateForm::resting_selector : method.gate_form(context.options());
  Reduced compiled = compile(model, question, form);
  const std::size_t auxiliaries = compiled.restriction.domains().size() - model.variables().size();
  const bool climbs = auxiliaries > 0 && !ModelData::of(model).has_formulas() &&
                      question.events.empty() &&
                      compiled.graph.targets.size() + auxiliaries == compiled.graph.size();
  Mode mode = solve_map(method, std::move(compiled.graph),
                        with_share_of_time(context, climbs ? share_for_the_search : 1));
  compiled.restriction.lift(mode);
  if (climbs && mode.summary.status != Status::exact) {
    climb_without_auxiliaries(model, question, compiled.restriction, context, mode);
  }
  return mode;
}

}  // namespace

static MapAnswer best_state(const Context& context, const Model& model, const Query& query) {
  const Method& method = find_method(context.options(), model, Task::map);
  if (query.joint) throw InputError("'map' gives no joint table; 'query' does");
  if (!query.expect.empty()) throw InputError("'map' gives no expectation; 'query' does");
  Question question = resolve(model, query);
  // With no target named, numbers are integrated out, unless there is nothing else to give.
  const std::vector<Var> unknowns = question.targets;
  const auto is_numeric = [&](Var target) { return model.variables()[target].is_numeric(); };
  if (query.targets.empty()) std::erase_if(question.targets, is_numeric);
  if (std::any_of(question.targets.begin(), question.targets.end(), is_numeric) ||
      has_numeric_unknowns(model, question)) {
    if (question.targets.empty()) question.targets = unknowns;
    const GivenValues given = given_values(model, question);
    std::erase_if(question.targets, [&](Var target) { return given[target].has_value(); });
    const auto solve = [&](const FactorGraph& graph) { return solve_map(method, graph, context); };
    MapAnswer answer = gaussian_map(solve, {model, question}, context);

    complete_summary(method, answer, context);
    return answer;
  }
  Mode mode = find_mode(method, model, question, query.targets.empty(), context);

  MapAnswer answer{std::move(mode.summary)};
  answer.log_weight = mode.log_weight;
  answer.log_bound = std::max(mode.log_bound.value(), mode.log_weight);
  answer.assignment.reserve(question.targets.size());
  for (std::size_t i = 0; i < question.targets.size(); ++i) {
    const Variable& target = model.variables()[question.targets[i]];
    answer.assignment.push_back({target.name, target.states[mode.states[i]]});
  }
  complete_summary(method, answer, context);
  return answer;
}

MapAnswer map_in(const Context& context, const Model& model, const Query& query) {
  if (query.top > 0) return rank_states(context, model, query);
  if (std::optional<MapAnswer> answer = map_lattice(context, model, query))
    return std::move(*answer);
  if (model.has_arrays() && model.is_field()) {
    MapAnswer answer = map_in(context, written_out(model), with_sites_named(model, query));
    gather_sites(model, query, answer);
    return answer;
  }
  if (model.has_arrays()) ModelData::of(model).require_no_data("'map'");
  return naming_clash(model, query, context, [&] {
    const PolicyNetwork network(model, query, context);
    MapAnswer answer = best_state(context, network.model, query);
    network.add_warnings(answer);
    return answer;
  });
}

}  // namespace detail

MapAnswer map(const Model& model, const Query& query, const Options& options) {
  MapAnswer answer = map_in(detail::Context(options), model, query);
  detail::add_other_names(model, query, answer.assignment);
  return answer;
}

}  // namespace posteriori
