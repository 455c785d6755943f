#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "compile/arc_consistency.hpp"
#include "compile/compile.hpp"
#include "compile/reduce.hpp"
#include "compile/tabulation.hpp"
#include "inference/chain/transition.hpp"
#include "inference/mcmc/gibbs.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

/// The states of a graph that have any weight, and a sampler's moves among them.
class StateSpace {
 public:
  struct Move {
    std::size_t from;
    std::size_t to;
    double probability;
  };
  using Update = std::vector<Move>;

  explicit StateSpace(const FactorGraph& graph) : graph_(graph) {
    constexpr double max_tried = 1U << 22U;
    std::vector<Var> all(graph.size());
    std::iota(all.begin(), all.end(), 0);
    if (graph.combinations(all) > max_tried) check_chain_size(graph.combinations(all));
    std::vector<State> state(graph.size());
    do {
      const double log_weight = graph.log_weight(state);
      if (log_weight == log_zero) continue;
      states.push_back(state);
      log_weights_.push_back(log_weight);
      check_chain_size(static_cast<double>(states.size()));
    } while (advance(graph, all, state));
    if (states.empty()) throw_impossible();
  }

  [[nodiscard]] Update gibbs(const VariableBlock& block) const {
    Update update;
    for (const auto& [rest, group] : groups(block)) {
      double total = log_zero;
      for (const std::size_t state : group) total = log_sum(total, log_weights_[state]);
      for (const std::size_t from : group) {
        for (const std::size_t to : group) {
          update.push_back({from, to, std::exp(log_weights_[to] - total)});
        }
      }
    }
    return update;
  }

  /// Each of the variable's states is proposed alike, its present one too.
  [[nodiscard]] Update metropolis(Var variable) const {
    Update update;
    for (const auto& [rest, group] : groups({variable})) {
      for (const std::size_t from : group) {
        double stay = 1;
        for (const std::size_t to : group) {
          if (to == from) continue;
          const double accepted = std::min(1.0, std::exp(log_weights_[to] - log_weights_[from]));
          update.push_back({from, to, accepted / graph_.states[variable]});
          stay -= update.back().probability;
        }
        update.push_back({from, from, stay});
      }
    }
    return update;
  }

  std::vector<std::vector<State>> states;

 private:
  /// The states that differ only within the block.
  [[nodiscard]] std::map<std::vector<State>, std::vector<std::size_t>> groups(
      const VariableBlock& block) const {
    std::map<std::vector<State>, std::vector<std::size_t>> found;
    for (std::size_t i = 0; i < states.size(); ++i) {
      std::vector<State> rest = states[i];
      for (const Var variable : block) rest[variable] = 0;
      found[rest].push_back(i);
    }
    return found;
  }

  const FactorGraph& graph_;
  std::vector<double> log_weights_;
};

using Pass = std::vector<StateSpace::Update>;

std::vector<Pass> metropolis_passes(const FactorGraph& graph, const StateSpace& space,
                                    const Context& /*context*/) {
  std::vector<Pass> passes(1);
  for (Var variable = 0; variable < graph.size(); ++variable)
    passes[0].push_back(space.metropolis(variable));
  return passes;
}

std::vector<Pass> gibbs_passes(const FactorGraph& graph, const StateSpace& space,
                               const Context& context) {
  std::vector<Pass> passes;
  if (graph.size() == 0) return passes;
  for (const auto& blocks : GibbsSampler(graph, gibbs_design(context)).blocks()) {
    Pass& pass = passes.emplace_back();
    for (const VariableBlock& block : blocks) pass.push_back(space.gibbs(block));
  }
  return passes;
}

/// Puts one of some updates, chosen at random, before the moves that `probabilities` has so far.
void prepend(std::span<const StateSpace::Update> updates, std::size_t size,
             std::vector<double>& probabilities) {
  std::vector<double> product(probabilities.size());
  for (const StateSpace::Update& update : updates) {
    for (const StateSpace::Move& move : update) {
      const double probability = move.probability / static_cast<double>(updates.size());
      for (std::size_t end = 0; end < size; ++end) {
        product[move.from * size + end] += probability * probabilities[move.to * size + end];
      }
    }
  }
  probabilities = std::move(product);
}

std::vector<double> sweep_probabilities(const std::vector<Pass>& passes, std::size_t size,
                                        const Context& context) {
  std::vector<double> probabilities(size * size);
  for (std::size_t state = 0; state < size; ++state) probabilities[state * size + state] = 1;
  for (auto pass = passes.rbegin(); pass != passes.rend(); ++pass) {
    for (std::size_t i = pass->size(); i-- > 0;) {
      context.require_time("the analysis");
      const std::span all(*pass);
      prepend(context.options().scan == Scan::random ? all : all.subspan(i, 1), size,
              probabilities);
    }
  }
  return probabilities;
}

Transition sampler_transition(std::string_view method, decltype(gibbs_passes)& passes,
                              const Model& model, const Query& query, GateForm gates,
                              const Context& context) {
  Question question = resolve(model, query);
  std::erase_if(question.targets,
                [&](Var target) { return ModelData::of(model).is_deterministic(target); });
  if (has_numeric_unknowns(model, question)) {
    throw InputError("'chain' needs a finite set of states, so every number must be observed");
  }
  Reduced compiled = compile(model, question, gates);
  if (has_auxiliaries(model, compiled.restriction)) {
    throw LimitError("the model has a noisy gate that is too large for 'chain'");
  }
  Domains domains = possible_states(compiled.graph);
  const Reduced reduced = reduce(std::move(compiled.graph), std::move(domains));
  const StateSpace space(reduced.graph);
  const std::size_t size = space.states.size();
  const std::vector<double> probabilities =
      sweep_probabilities(passes(reduced.graph, space, context), size, context);

  Draws draws{.rows = size, .states = std::vector<std::vector<State>>(reduced.graph.size())};
  for (const std::vector<State>& state : space.states) {
    for (std::size_t i = 0; i < state.size(); ++i) draws.states[i].push_back(state[i]);
  }
  reduced.restriction.lift(draws);
  compiled.restriction.lift(draws);
  // The graph has parents first, but the answer has the model's order.
  std::map<std::vector<State>, std::size_t> sorted;
  for (std::size_t row = 0; row < size; ++row) {
    std::vector<State> state;
    for (const Var target : question.targets) state.push_back(draws.states[target][row]);
    sorted.emplace(std::move(state), row);
  }
  Transition made{.method = method, .start = std::vector(size, 1 / static_cast<double>(size))};
  for (const auto& [state, row] : sorted) {
    std::vector<Finding>& named = made.states.emplace_back();
    for (std::size_t i = 0; i < state.size(); ++i) {
      const Variable& variable = model.variables()[question.targets[i]];
      named.emplace_back(variable.name, variable.states[state[i]]);
    }
    for (const auto& to : sorted)
      made.probabilities.push_back(probabilities[row * size + to.second]);
  }
  return made;
}

}  // namespace

Transition gibbs_transition(const Model& model, const Query& query, GateForm gates,
                            const Context& context) {
  return sampler_transition("gibbs", gibbs_passes, model, query, gates, context);
}

Transition metropolis_transition(const Model& model, const Query& query, GateForm gates,
                                 const Context& context) {
  return sampler_transition("metropolis-hastings", metropolis_passes, model, query, gates, context);
}

}  // namespace posteriori::detail
