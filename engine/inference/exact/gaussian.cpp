// Conditional linear Gaussian networks (Lauritzen, 1992). Eliminating a connected set of numbers
// joins all the discrete variables above them, so it is done for each of their joint states. That
// leaves a table, and keeps the whole mixture, where Lauritzen keeps two moments.
#include "inference/exact/gaussian.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "compile/compile.hpp"
#include "compile/indexing.hpp"
#include "inference/estimate/normal_mixture.hpp"
#include "inference/exact/gaussian_tree.hpp"
#include "inference/exact/tree_pass.hpp"
#include "kernels/bytecode.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view too_many_switches =
    "the numbers depend on too many joint states of discrete variables for the memory and the time";

class GaussianSolver {
 public:
  using Part = GaussianTree::Part;

  GaussianSolver(LinearNetwork network, const Context& context, std::vector<Var> maximized = {})
      : network_(std::move(network)),
        graph_(network_.discrete.graph),
        context_(context),
        maximized_(std::move(maximized)),
        tree_(network_, maximized_) {}

  [[nodiscard]] bool fits(double max_work) const {
    // Each component of each output is visited some hundred times for its quantiles.
    const double outputs_of_each = static_cast<double>(network_.outputs.size()) /
                                   static_cast<double>(std::max<std::size_t>(network_.numbers, 1));
    double work = 0;
    double bytes = 0;
    for (const Part& part : tree_.parts()) {
      const double states = graph_.combinations(part.switches);
      const double outputs = outputs_of_each * static_cast<double>(part.cliques.size());
      work += states * (part.work + 2000 * outputs);
      bytes += states * (200 + sizeof(double) * (static_cast<double>(part.entries) + 3 * outputs));
    }
    return work <= max_work && bytes <= static_cast<double>(context_.budget.memory);
  }

  /// Adds to the graph what each part's readings say of its switches.
  void eliminate() {
    std::vector<State> assignment(graph_.size());
    for (const Part& part : tree_.parts()) {
      LogFactor table{part.switches};
      std::vector<GaussianTree::Conditionals>& own = conditionals_.emplace_back();
      std::vector<State> digits(part.switches.size());
      do {
        if (own.size() % 64 == 63) context_.require_time("exact inference");
        for (std::size_t i = 0; i < digits.size(); ++i) assignment[part.switches[i]] = digits[i];
        const double log_density = tree_.eliminate(part, assignment, own.emplace_back());
        table.logs.push_back(log_density + tree_.log_peak(part, own.back(), maximized_));
      } while (advance(graph_, part.switches, digits));
      add_finding(std::move(table), graph_);
    }
  }

  [[nodiscard]] std::optional<Posterior> marginals(double max_work) const {
    std::vector<std::vector<Var>> queries;
    for (const Part& part : tree_.parts()) queries.push_back(part.switches);
    for (const Var target : graph_.targets) queries.push_back({target});
    if (graph_.joint) queries.push_back(graph_.targets);
    const std::optional<BinaryTree> tree =
        try_binary_tree(graph_, {}, queries, context_, max_work / 50);
    if (!tree) return std::nullopt;
    TreePass pass(*tree);
    pass.solve(tree->queries);
    if (pass.log_weight() == log_zero) throw_impossible();

    Posterior posterior{.summary = {.method = "exact"},
                        .log_evidence = Estimate{pass.log_weight()}};
    std::vector<std::vector<NormalComponent>> mixtures(network_.numbers);
    std::vector<bool> is_output(network_.numbers);
    for (const LinearNetwork::Output& output : network_.outputs) is_output[output.number] = true;
    std::vector<double> means(network_.numbers);
    std::vector<double> sds(network_.numbers);
    auto leaf = tree->queries.begin();
    for (std::size_t i = 0; i < tree_.parts().size(); ++i) {
      const std::span<const double> p = pass.marginal(*leaf++);
      for (std::size_t state = 0; state < p.size(); ++state) {
        if (p[state] == 0) continue;
        tree_.find_moments(tree_.parts()[i], conditionals_[i][state], means, sds);
        for (const Var number : tree_.parts()[i].numbers) {
          if (is_output[number]) mixtures[number].push_back({p[state], means[number], sds[number]});
        }
      }
    }
    for (std::size_t i = 0; i < graph_.targets.size(); ++i)
      posterior.marginals.push_back(pass.estimates(*leaf++));
    if (graph_.joint) posterior.joint = pass.estimates(*leaf);
    using Kind = LinearNetwork::Output::Kind;
    for (const auto& [number, kind] : network_.outputs) {
      context_.require_time("exact inference");
      posterior.numbers.push_back(
          kind == Kind::number
              ? mixture_distribution(mixtures[number])
              : Distribution{{mixture_above_zero(mixtures[number], kind == Kind::nonnegative)}});
    }
    return posterior;
  }

  [[nodiscard]] Posterior draws(GraphSolver& solve, const DrawSink& sink) const {
    Random random(context_.seed, Purpose::pilot, 0);
    std::vector<State> assignment(graph_.size());
    std::vector<double> values(whole_chunks(network_.numbers));
    const auto receive = [&](Draws& draws) {
      draws.values.assign(network_.outputs.size(), std::vector<double>(draws.rows));
      for (std::size_t row = 0; row < draws.rows; ++row) {
        for (Var variable = 0; variable < graph_.size(); ++variable)
          assignment[variable] = draws.states[variable][row];
        for (std::size_t first = 0; first < values.size(); first += chunk_lanes) {
          LaneVector noise;
          fill_normal(noise, random);
          std::copy(noise.begin(), noise.end(), &values[first]);
        }
        substitute(assignment, values);
        for (std::size_t i = 0; i < draws.values.size(); ++i)
          draws.values[i][row] = values[network_.outputs[i].number];
      }
      std::vector<std::vector<State>> of_targets;
      for (const Var target : graph_.targets) of_targets.push_back(std::move(draws.states[target]));
      draws.states = std::move(of_targets);
      return sink.receive(draws);
    };
    const DrawSink completed{receive, sink.weights};
    return solve(graph_, context_, &completed);
  }

  /// Each part that has a maximized number must have only targets for its switches.
  [[nodiscard]] bool has_one_peak() const {
    return std::all_of(tree_.parts().begin(), tree_.parts().end(), [&](const Part& part) {
      const auto is_maximized = [&](Var number) {
        return std::binary_search(maximized_.begin(), maximized_.end(), number);
      };
      return std::none_of(part.numbers.begin(), part.numbers.end(), is_maximized) ||
             std::all_of(part.switches.begin(), part.switches.end(),
                         [&](Var variable) { return has(graph_.targets, variable); });
    });
  }

  /// Writes the value of each output.
  [[nodiscard]] Mode mode(const ModeSolver& solve, std::vector<double>& outputs) const {
    Mode best = solve(graph_);
    std::vector<State> assignment(graph_.size());
    for (std::size_t i = 0; i < graph_.targets.size(); ++i)
      assignment[graph_.targets[i]] = best.states[i];
    std::vector<double> values(network_.numbers);
    substitute(assignment, values);
    for (const LinearNetwork::Output& output : network_.outputs)
      outputs.push_back(values[output.number]);
    return best;
  }

 private:
  void substitute(std::span<const State> assignment, std::span<double> values) const {
    for (std::size_t i = 0; i < tree_.parts().size(); ++i) {
      const Part& part = tree_.parts()[i];
      tree_.substitute(part, conditionals_[i][graph_.offset(part.switches, assignment)], values);
    }
  }

  LinearNetwork network_;
  FactorGraph& graph_;
  const Context& context_;
  std::vector<Var> maximized_;
  GaussianTree tree_;
  std::vector<std::vector<GaussianTree::Conditionals>> conditionals_;  ///< By part and state.
};

}  // namespace

double patient_work(const Context& context) {
  return (context.budget.deadline_given ? context.seconds_left() : 600) * work_per_second;
}

std::optional<Posterior> try_gaussian(GraphSolver& solve, const ContinuousProblem& problem,
                                      const Context& context, const DrawSink* sink, double max_work,
                                      std::string& fault) {
  std::variant<LinearNetwork, std::string> compiled = compile_linear(problem);
  if (const auto* reason = std::get_if<std::string>(&compiled)) {
    fault = *reason;
    return std::nullopt;
  }
  fault = too_many_switches;
  GaussianSolver solver(std::move(std::get<LinearNetwork>(compiled)), context);
  if (!solver.fits(max_work)) return std::nullopt;
  solver.eliminate();
  return sink == nullptr ? solver.marginals(max_work) : solver.draws(solve, *sink);
}

MapAnswer gaussian_map(const ModeSolver& solve, const ContinuousProblem& problem,
                       const Context& context) {
  const auto refuse = [](std::string_view fault) {
    return MethodError(
        fmt::format("'map' needs each number that bears on the question to be observed, or linear "
                    "Gaussian, but {}; "
                    "'query' can serve this one",
                    fault));
  };
  std::variant<LinearNetwork, std::string> compiled = compile_linear(problem);
  if (const auto* reason = std::get_if<std::string>(&compiled)) throw refuse(*reason);
  std::vector<Var> maximized;
  for (const LinearNetwork::Output& output : std::get<LinearNetwork>(compiled).outputs)
    maximized.push_back(output.number);
  std::sort(maximized.begin(), maximized.end());
  GaussianSolver solver(std::move(std::get<LinearNetwork>(compiled)), context,
                        std::move(maximized));
  if (!solver.fits(patient_work(context))) throw refuse(too_many_switches);
  if (!solver.has_one_peak())
    throw refuse("a numeric target is a mixture over a discrete variable that is no target");
  solver.eliminate();
  std::vector<double> values;
  Mode mode = solver.mode(solve, values);
  MapAnswer answer{std::move(mode.summary), {}, mode.log_weight};
  answer.log_bound = std::max(mode.log_bound.value_or(HUGE_VAL), mode.log_weight);
  auto state = mode.states.begin();
  auto value = values.begin();
  for (const Var target : problem.question.targets) {
    const Variable& own = problem.model.variables()[target];
    answer.assignment.push_back(own.is_numeric() ? Finding(own.name, *value++)
                                                 : Finding(own.name, own.states[*state++]));
  }
  return answer;
}

}  // namespace posteriori::detail
