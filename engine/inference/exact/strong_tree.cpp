#include "inference/exact/strong_tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compile/indexing.hpp"
#include "inference/exact/cluster_tree.hpp"
#include "inference/exact/order.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

/// The logarithm of a weight, and the expected utility that comes with it.
struct Valuation {
  double log_weight = 0;
  double utility = 0;
};

Valuation average(std::span<const Valuation> options) {
  Valuation total{log_zero};
  for (const Valuation& option : options)
    total.log_weight = log_sum(total.log_weight, option.log_weight);
  for (const Valuation& option : options) {
    if (option.log_weight != log_zero)
      total.utility += std::exp(option.log_weight - total.log_weight) * option.utility;
  }
  return total;
}

/// The first of those that differ from the best only by rounding.
State best_of(std::span<const Valuation> options) {
  State best = Rule::unreachable;
  for (std::size_t state = 0; state < options.size(); ++state) {
    const double utility = options[state].utility;
    if (options[state].log_weight == log_zero) continue;
    if (best == Rule::unreachable || utility - options[best].utility > 1e-13 * std::abs(utility))
      best = static_cast<State>(state);
  }
  return best;
}

/// Drops each variable of the scope that never changes the choice.
void simplify(const FactorGraph& graph, Rule& rule) {
  for (std::size_t axis = rule.scope.size(); axis-- > 0;) {
    std::vector<Var> rest = rule.scope;
    rest.erase(rest.begin() + axis);
    std::vector<State> merged(entries(graph, rest), Rule::unreachable);
    const auto places = projection<std::size_t>(graph, rule.scope, rest);
    bool matters = false;
    for (std::size_t i = 0; i < places.size() && !matters; ++i) {
      State& choice = merged[places[i]];
      if (choice == Rule::unreachable) choice = rule.choices[i];
      matters = rule.choices[i] != Rule::unreachable && rule.choices[i] != choice;
    }
    if (!matters) rule = {std::move(rest), std::move(merged)};
  }
  std::ranges::replace(rule.choices, Rule::unreachable, State{0});
}

/// Over the clique's separator, and then its own variable.
std::vector<Valuation> combine(const DecisionProblem& problem, const std::vector<Clique>& cliques,
                               const Clique& clique,
                               std::vector<std::vector<Valuation>>& messages) {
  const FactorGraph& graph = problem.compiled.graph;
  std::vector<Var> scope = clique.scope;
  std::rotate(scope.begin(), scope.begin() + clique.own_count, scope.end());
  std::vector<Valuation> table(entries(graph, scope));
  for (const std::size_t number : clique.factors) {
    const bool is_utility = number >= graph.factors.size();
    const LogFactor& factor =
        is_utility ? problem.utilities[number - graph.factors.size()] : graph.factors[number];
    const auto places = projection<std::size_t>(graph, scope, factor.scope);
    for (std::size_t i = 0; i < table.size(); ++i)
      (is_utility ? table[i].utility : table[i].log_weight) += factor.logs[places[i]];
  }
  for (const std::uint32_t child : clique.children) {
    const std::vector<Valuation> message = std::move(messages[child]);
    const auto places = projection<std::size_t>(graph, scope, cliques[child].separator());
    for (std::size_t i = 0; i < table.size(); ++i) {
      table[i] = {table[i].log_weight + message[places[i]].log_weight,
                  table[i].utility + message[places[i]].utility};
    }
  }
  return table;
}

}  // namespace

std::vector<Clique> strong_tree(const DecisionProblem& problem, double max_entries,
                                const Context& context) {
  FactorGraph shape = outline_of(problem.compiled.graph);
  for (const LogFactor& utility : problem.utilities) shape.factors.push_back({utility.scope});
  Stages stages;
  for (std::size_t i = problem.decisions.size(); i-- > 0;)
    stages.insert(stages.end(), {{&problem.decisions[i], 1}, problem.seen[i]});
  const Order order =
      search_order(shape, {.last = stages, .affordable_work = max_entries}, context);
  context.require_time("the ordering");
  if (order.work > max_entries) {
    throw LimitError(
        fmt::format("the junction tree would have {:.3g} entries, and there is room for {:.3g}",
                    order.work, max_entries));
  }
  return build_junction_tree(shape, scopes_of(shape), order.variables);
}

Strategy solve_decisions(const DecisionProblem& problem, const Context& context) {
  constexpr double bytes_per_entry = 2 * sizeof(Valuation);
  const FactorGraph& graph = problem.compiled.graph;
  std::vector<Clique> cliques;
  try {
    cliques =
        strong_tree(problem, static_cast<double>(context.budget.memory) / bytes_per_entry, context);
  } catch (const LimitError& error) {
    if (context.must_stop()) throw;
    throw LimitError(
        fmt::format("{}; raise `memory`, or make some decisions with `do`", error.what()));
  }
  Strategy strategy{.rules = std::vector<Rule>(problem.decisions.size())};
  std::vector<std::vector<Valuation>> messages;
  std::vector<Rule*> rules(graph.size());
  for (std::size_t i = 0; i < problem.decisions.size(); ++i)
    rules[problem.decisions[i]] = &strategy.rules[i];
  for (const Clique& clique : cliques) {
    context.require_time("solving the decisions");
    const std::vector<Valuation> table = combine(problem, cliques, clique, messages);
    const std::size_t width = entries(graph, clique.own());
    Rule* const decision = clique.own().empty() ? nullptr : rules[clique.own().front()];
    Rule rule{{clique.separator().begin(), clique.separator().end()}, {}};
    std::vector<Valuation>& message = messages.emplace_back();
    for (std::size_t first = 0; first < table.size(); first += width) {
      const std::span<const Valuation> options = std::span(table).subspan(first, width);
      if (decision == nullptr) {
        message.push_back(average(options));
      } else {
        const State best = rule.choices.emplace_back(best_of(options));
        message.push_back(options[best == Rule::unreachable ? 0 : best]);
      }
    }
    if (decision == nullptr) continue;
    simplify(graph, rule);
    *decision = std::move(rule);
  }
  if (messages.back().front().log_weight == log_zero) throw_impossible();
  strategy.expected_utility = messages.back().front().utility;
  return strategy;
}

}  // namespace posteriori::detail
