#include "inference/select/route.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compile/arc_consistency.hpp"
#include "compile/compile.hpp"
#include "compile/continuous_problem.hpp"
#include "compile/expectations.hpp"
#include "compile/reduce.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "inference/select/discrete_part.hpp"
#include "inference/select/map_bound.hpp"

namespace posteriori::detail {
namespace {

Question with_discrete_targets(const Model& model, Question question) {
  std::erase_if(question.targets,
                [&](Var target) { return model.variables()[target].is_numeric(); });
  return question;
}

Summary constant_summary(const Method& method) {
  if (method.kind != MethodKind::automatic) return {.method = std::string(method.name)};
  return {.method = "exact", .explanation = {"The evidence and the zeros leave nothing unknown."}};
}

/// Freeing a large sampler and its graph takes some half as long as setting it up did. Ranks must
/// agree on the deadline, so they keep theirs.
Context with_time_to_finish(Context context, double seconds_of_setup) {
  if (context.budget.deadline && context.executor().ranks() == 1)
    *context.budget.deadline -= std::clamp(context.seconds_left(), 0.0, seconds_of_setup) / 2;
  return context;
}

Posterior run_discrete(const Method& method, const FactorGraph& graph, const Context& context,
                       const DrawSink* sink) {
  DiscreteProblem problem{graph};
  if (graph.size() > 0) {
    const double began = context.wall_seconds();
    const std::unique_ptr<Solver> solver = method.discrete(problem, context);
    return solver->run(with_time_to_finish(context, context.wall_seconds() - began), sink);
  }
  Posterior posterior{.summary = constant_summary(method),
                      .log_evidence = Estimate{graph.log_weight({})}};
  if (sink == nullptr) return posterior;
  const Summary stream = stream_draws(context, *sink, [&](std::uint64_t left) {
    // Each row will gain a cell for every variable of the model, so a batch is kept short.
    Draws draws{.rows = std::min<std::uint64_t>(chunk_lanes, left)};
    if (sink->weights == Weights::raw)
      draws.log_weights.assign(draws.rows, posterior.log_evidence->value);
    return draws;
  });
  posterior.summary.samples = stream.samples;
  posterior.summary.stopped = stream.stopped;
  return posterior;
}

Posterior run_continuous(const Method& method, const ContinuousProblem& problem,
                         const Context& context, const DrawSink* sink) {
  if (std::count(problem.roles.begin(), problem.roles.end(), Role::unknown) > 0) {
    return method.continuous(problem, context)->run(context, sink);
  }
  // All that is left is arithmetic, which any draw does.
  Context brief = context;
  if (sink == nullptr) brief.budget.samples = chunk_lanes;
  Posterior posterior = method_for(Use::weak_evidence).continuous(problem, brief)->run(brief, sink);
  posterior.summary = {.method = "exact",
                       .samples = sink == nullptr ? 0 : posterior.summary.samples};
  return posterior;
}

Posterior continuous_posterior(const Method& method, const Model& model, const Question& question,
                               const Context& context, const DrawSink* sink) {
  const GivenValues given = given_values(model, question);
  Question open = question;
  std::erase_if(open.targets, [&](Var target) { return given[target].has_value(); });
  open.joint = open.joint && !open.targets.empty();
  const Restriction restriction(given_domains(model, question),
                                with_discrete_targets(model, open).targets,
                                with_discrete_targets(model, question).targets, question.joint);
  return restriction.lifting(sink, [&](const DrawSink* inner) {
    return run_continuous(method, {model, open}, context, inner);
  });
}

Posterior discrete_posterior(const Method& method, const Model& model, const Question& question,
                             const Context& context, const DrawSink* sink = nullptr) {
  Reduced compiled = compile(model, question, method.gate_form(context.options()));
  const ExpectationTargets expectations(model, question, compiled, method.is_sampler());
  return compiled.restriction.lifting(sink, [&](const DrawSink* inner) {
    Posterior posterior = solve_graph(method, std::move(compiled.graph), context, inner);
    expectations.extract(posterior);
    return posterior;
  });
}

/// A graph's joint table covers all its targets, so the expectations take a run of their own.
Posterior joint_and_expectations(const Method& method, const Model& model, const Question& question,
                                 const Context& context) {
  Question table = question;
  table.expectations.clear();
  Posterior posterior = discrete_posterior(method, model, table, with_share_of_time(context, 0.5));
  Question means = question;
  means.targets.clear();
  means.joint = false;
  Posterior second = discrete_posterior(method, model, means, context);
  posterior.numbers = std::move(second.numbers);
  if (is_less_reliable(second.summary, posterior.summary)) posterior.summary = second.summary;
  return posterior;
}

Posterior solve_question(const Method& method, const Model& model, const Question& question,
                         const Context& context, const DrawSink* sink);

/// The discrete targets take a run of their own, since the sum leaves most of them out.
Posterior summed_posterior(const Method& method, const Model& model, const Question& question,
                           const SummedDiscretePart& summed, const Context& context) {
  Question tables = with_discrete_targets(model, question);
  tables.expectations.clear();
  Posterior first;
  if (!tables.targets.empty())
    first = solve_question(method, model, tables, with_share_of_time(context, 0.5), nullptr);
  Posterior posterior =
      continuous_posterior(method, summed.model, summed.question, context, nullptr);
  if (auto& evidence = posterior.log_evidence) {
    for (double* log : {&evidence->value, &evidence->low, &evidence->high})
      *log += summed.log_evidence;
  }
  if (is_less_reliable(first.summary, posterior.summary)) posterior.summary = first.summary;
  posterior.summary.explanation.insert(
      posterior.summary.explanation.begin(),
      "The discrete variables above the numbers have rare states, and were summed out exactly.");
  first.histories.resize(first.marginals.size());
  posterior.histories.insert(posterior.histories.begin(), first.histories.begin(),
                             first.histories.end());
  posterior.marginals = std::move(first.marginals);
  posterior.joint = std::move(first.joint);
  return posterior;
}

Posterior solve_question(const Method& method, const Model& model, const Question& question,
                         const Context& context, const DrawSink* sink) {
  if (takes_as_continuous(method, context.options(), model, question,
                          question.draws ? Task::sample : Task::query)) {
    const bool may_sum = method.kind == MethodKind::automatic && sink == nullptr &&
                         context.options().proposal.empty();
    const auto summed = may_sum ? sum_discrete_part(model, question, context) : std::nullopt;
    return summed ? summed_posterior(method, model, question, *summed, context)
                  : continuous_posterior(method, model, question, context, sink);
  }
  const bool expects = !question.expectations.empty();
  if (expects && method.kind == MethodKind::search) {
    throw MethodError(
        fmt::format("the method '{}' finds a mode, and so gives no expectation", method.name));
  }
  const Question discrete = with_discrete_targets(model, question);
  return expects && question.joint ? joint_and_expectations(method, model, discrete, context)
                                   : discrete_posterior(method, model, discrete, context, sink);
}

/// Drops the auxiliary variables, and gives each numeric variable its column.
void place_columns(const Model& model, const Question& question, const GivenValues& given,
                   Draws& draws) {
  const std::span<const Variable> variables = model.variables();
  draws.states.resize(variables.size());
  auto drawn = std::exchange(draws.values, {});
  if (!ModelData::of(model).has_numbers()) return;
  draws.values.resize(variables.size());
  auto next = drawn.begin();
  for (const Var target : question.targets) {
    if (variables[target].is_numeric() && next != drawn.end()) draws.values[target].swap(*next++);
  }
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (variables[i].is_numeric()) draws.states[i].clear();
    if (variables[i].is_numeric() && given[i]) draws.values[i].assign(draws.rows, *given[i]);
  }
}

}  // namespace

Answer name_posterior(const Model& model, const Question& question, Posterior posterior) {
  Answer answer{std::move(posterior.summary)};
  answer.log_evidence = posterior.log_evidence;
  answer.marginals.reserve(question.targets.size());
  const GivenValues given = given_values(model, question);
  std::size_t table = 0;
  std::size_t number = 0;
  const auto history = [&](std::size_t at) {
    return at < posterior.histories.size() ? std::move(posterior.histories[at])
                                           : std::vector<Checkpoint>();
  };
  for (const Var target : question.targets) {
    const Variable& variable = model.variables()[target];
    Marginal& marginal = answer.marginals.emplace_back(Marginal{variable.name, variable.states});
    if (!variable.is_numeric()) {
      marginal.history = history(table);
      marginal.p = std::move(posterior.marginals[table++]);
    } else if (given[target]) {
      marginal.numeric = normal_distribution(*given[target], 0);
    } else {
      marginal.history = history(posterior.marginals.size() + number);
      marginal.numeric = std::move(posterior.numbers[number++]);
    }
  }
  for (const Formula& formula : question.expectations) {
    answer.expectations.push_back({posterior.numbers[number++].mean, formula.expression->text()});
  }
  if (question.joint) {
    Joint& joint = answer.joint.emplace(Joint{.p = std::move(posterior.joint)});
    for (const Marginal& marginal : answer.marginals) joint.variables.push_back(marginal.variable);
  }
  return answer;
}

Answer answer_question(const Method& method, const Model& model, Question question,
                       const Context& context, const DrawSink* sink) {
  question.draws = sink != nullptr;
  if (sink == nullptr)
    return name_posterior(model, question,
                          solve_question(method, model, question, context, nullptr));
  const GivenValues given = given_values(model, question);
  const auto receive = [&](Draws& draws) {
    place_columns(model, question, given, draws);
    return sink->receive(draws);
  };
  const DrawSink placed{receive, sink->weights};
  return {solve_question(method, model, question, context, &placed).summary};
}

Posterior solve_graph(const Method& method, FactorGraph graph, const Context& context,
                      const DrawSink* sink) {
  Domains domains = possible_states(graph);
  if (!method.simplify) {
    Posterior posterior = run_discrete(method, graph, context, sink);
    if (sink == nullptr) mark_certainties(graph, domains, posterior);
    return posterior;
  }
  const Reduced reduced = reduce(std::move(graph), std::move(domains));
  return reduced.restriction.lifting(sink, [&](const DrawSink* inner) {
    return run_discrete(method, reduced.graph, context, inner);
  });
}

Mode solve_map(const Method& method, FactorGraph graph, const Context& context) {
  Domains domains = possible_states(graph);
  const Reduced reduced = reduce(std::move(graph), std::move(domains));
  const bool gives_bound =
      method.kind != MethodKind::search || method.best_for == Use::proven_state;
  Mode mode =
      reduced.graph.size() > 0
          ? method.map(reduced.graph,
                       gives_bound ? context : with_share_of_time(context, share_before_bounding))
          : Mode{.summary = constant_summary(method), .log_weight = reduced.graph.log_weight({})};
  add_bound(reduced.graph, context, mode);
  reduced.restriction.lift(mode);
  return mode;
}

}  // namespace posteriori::detail
