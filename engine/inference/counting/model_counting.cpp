#include "inference/counting/model_counting.hpp"

#include <algorithm>

#include "compile/product.hpp"
#include "inference/counting/search.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {
namespace {

Summary send_draws(const WeightedCnf& cnf, const Circuit& circuit, const Context& context,
                   const DrawSink& sink) {
  ScalarRandom random(context.seed, Purpose::draws, 0);
  std::vector<bool> truth;
  return stream_draws(context, sink, [&](std::uint64_t left) {
    Draws draws{.rows = std::min<std::uint64_t>(left, 256)};
    draws.states.resize(cnf.graph_states.size());
    for (std::size_t row = 0; row < draws.rows; ++row) {
      circuit.draw(cnf, random, truth);
      for (Var variable = 0; variable < draws.states.size(); ++variable) {
        State& state = draws.states[variable].emplace_back();
        while (!truth[cnf.literal(variable, state)]) ++state;
      }
    }
    if (sink.weights == Weights::raw)
      draws.log_weights.assign(draws.rows, cnf.log_constant + circuit.root.log_weight);
    return draws;
  });
}

/// The graph with one more variable, whose states are the entries of the targets' joint table.
FactorGraph with_joint_variable(FactorGraph graph) {
  constexpr double max_entries = 1024;
  if (graph.combinations(graph.targets) > max_entries) {
    throw LimitError(
        "model counting gives a joint table of 1,024 entries at most; name fewer targets");
  }
  const auto count = static_cast<std::uint32_t>(graph.combinations(graph.targets));
  const auto joint = static_cast<Var>(graph.size());
  graph.states.push_back(count);
  std::uint32_t stride = count;
  for (const Var target : graph.targets) {
    const std::uint32_t states = graph.states[target];
    stride /= states;
    LogFactor& digit = graph.factors.emplace_back(
        LogFactor{{joint, target}, std::vector<double>(count * states, log_zero)});
    for (std::uint32_t entry = 0; entry < count; ++entry)
      digit.logs[entry * states + entry / stride % states] = 0;
  }
  graph.targets.push_back(joint);
  graph.joint = graph.directed = false;
  return graph;
}

}  // namespace

bool is_ruled_by_zeros(const FactorGraph& graph) {
  std::size_t ties = 0;
  std::size_t hard = 0;
  for (const LogFactor& factor : graph.factors) {
    if (factor.scope.size() < 2) continue;
    ++ties;
    const double largest = *std::ranges::max_element(factor.logs);
    const auto is_logical = [&](double entry) { return entry == log_zero || entry == largest; };
    hard += has_zero(factor) && std::ranges::all_of(factor.logs, is_logical) ? 1 : 0;
  }
  return 4 * hard > 3 * ties;
}

std::optional<Posterior> try_model_counting(const FactorGraph& graph, const Context& context,
                                            const DrawSink* sink, double max_work) {
  if (graph.joint && sink == nullptr) {
    std::optional<Posterior> posterior =
        try_model_counting(with_joint_variable(graph), context, sink, max_work);
    if (!posterior) return posterior;
    posterior->joint = std::move(posterior->marginals.back());
    posterior->marginals.pop_back();
    return posterior;
  }
  const WeightedCnf cnf(graph, static_cast<double>(context.budget.memory) / 2);
  const std::optional<Circuit> circuit = compile_circuit(graph, cnf, context, max_work);
  if (!circuit) return std::nullopt;
  if (circuit->root.log_weight == log_zero) throw_impossible();
  Posterior posterior{.log_evidence = Estimate{cnf.log_constant + circuit->root.log_weight}};
  if (sink != nullptr) posterior.summary = send_draws(cnf, *circuit, context, *sink);
  posterior.summary.method = "model-counting";
  const std::vector<double> p = circuit->probabilities(cnf);
  for (const Var target : graph.targets) {
    double total = 0;
    for (std::uint32_t state = 0; state < graph.states[target]; ++state)
      total += p[cnf.literal(target, state)];
    std::vector<Estimate>& marginal = posterior.marginals.emplace_back();
    for (std::uint32_t state = 0; state < graph.states[target]; ++state)
      marginal.push_back({p[cnf.literal(target, state)] / total});
  }
  return posterior;
}

Posterior model_counting(const FactorGraph& graph, const Context& context, const DrawSink* sink) {
  const double max_work = context.budget.deadline_given ? HUGE_VAL : 6 * patience;
  std::optional<Posterior> posterior = try_model_counting(graph, context, sink, max_work);
  if (posterior) return std::move(*posterior);
  throw LimitError(
      "model counting did not fit the memory and the time; raise `memory` and `time`, or let "
      "`method=auto` choose");
}

}  // namespace posteriori::detail
