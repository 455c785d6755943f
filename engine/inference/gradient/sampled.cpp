// Pathwise and score-function estimators (Mohamed, Rosca, Figurnov and Mnih, 2020), for a self-
// normalised mean.

// With f the expression and L the logarithm of a draw's weight, the derivative of the mean of f is
// E[f'] + Cov(f, L'). Pathwise, the draws move with the parameters, and L holds only the findings.
// For the score function they stay, and L holds their densities too.

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "compile/continuous_problem.hpp"
#include "inference/gradient/gradient.hpp"
#include "model/expression/analysis.hpp"
#include "model/expression/program.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::uint64_t draws_for_baselines = 16384;
constexpr std::size_t max_sampled_derivatives = 20'000;

/// The two derivatives by one parameter or entry.
struct DerivativeTerms {
  Term of_value;
  Term of_weight;
  std::string label;
};

ContinuousProblem differentiable_problem(Estimator estimator, const GradientProblem& asked) {
  ContinuousProblem problem(asked.model, asked.question);
  problem.holds_draws = estimator == Estimator::score;
  for (const Subject& subject : asked.subjects) {
    if (!subject.is_table) problem.free_parameters.push_back(subject.index);
  }
  return problem;
}

Term log_weight_of(SymbolicModel& symbolic) {
  std::vector<Term> terms = symbolic.held;
  terms.insert(terms.end(), symbolic.findings.begin(), symbolic.findings.end());
  // A draw from the tails follows a path of its own, which its weight makes up for.
  if (!symbolic.problem.holds_draws) terms.push_back(symbolic.tail_weight());
  return symbolic.graph.sum(terms);
}

void add_entry_terms(SymbolicModel& symbolic, std::size_t child,
                     std::vector<DerivativeTerms>& all) {
  const Variable& variable = symbolic.problem.model.variables()[child];
  const std::size_t states = variable.states.size();
  const Term zero = symbolic.graph.constant(0);
  const bool matters = brings_table(symbolic.problem.roles[child]) && states > 1;
  const Term row = matters ? symbolic.lowering.row(variable.parents, states) : zero;
  for (std::size_t entry = 0; entry < variable.table.size(); ++entry) {
    all.push_back({zero, zero, "a derivative by the table of " + quote(variable.name)});
    if (!matters) continue;
    const double probability = variable.table[entry];
    const std::size_t state = entry % states;
    const Term score = choose(equals(symbolic.value(child), zero.with(static_cast<double>(state))),
                              zero.with(1 / probability), zero.with(-1 / (1 - probability)));
    all.back().of_weight =
        choose(equals(row, zero.with(static_cast<double>(entry - state))), score, zero);
  }
}

std::vector<DerivativeTerms> derivative_terms(SymbolicModel& symbolic, Term value,
                                              std::span<const Subject> subjects) {
  const std::vector<Term> of_value = symbolic.graph.gradient(value, symbolic.parameters);
  const std::vector<Term> of_weight =
      symbolic.graph.gradient(log_weight_of(symbolic), symbolic.parameters);
  std::vector<DerivativeTerms> all;
  std::size_t next = 0;
  for (const Subject& subject : subjects) {
    if (subject.is_table) {
      add_entry_terms(symbolic, subject.index, all);
      continue;
    }
    const std::string& name = symbolic.problem.model.parameters()[subject.index].name;
    all.push_back({of_value[next], of_weight[next], "the derivative by " + quote(name)});
    ++next;
  }
  return all;
}

/// A run's numbers: the expectation, then for each derivative its estimate and the mean of L'.
struct DerivativeNumbers {
  std::vector<Distribution> numbers{};

  [[nodiscard]] double mean(std::size_t at) const {
    return numbers.empty() ? 0 : numbers[at].mean.value;
  }
  [[nodiscard]] double value() const { return mean(0); }
  [[nodiscard]] double weight_derivative(std::size_t derivative) const {
    return mean(2 * derivative + 2);
  }
};

/// The covariance is taken about the pilot's means, so that each draw's term has an honest spread.
std::vector<Measure> derivative_measures(SymbolicModel& symbolic, std::span<const Subject> subjects,
                                         const DerivativeNumbers& pilot) {
  const Term value = symbolic.lowering.value(symbolic.problem.question.expectations.front());
  std::vector<Measure> measures;
  for (const DerivativeTerms& terms : derivative_terms(symbolic, value, subjects)) {
    Term derivative = terms.of_value;
    if (!terms.of_weight.constant() && !value.constant()) {
      derivative =
          derivative + (value - pilot.value()) *
                           (terms.of_weight - pilot.weight_derivative(measures.size() / 2));
    }
    // A derivative that no draw can change is known, though the graph keeps parameters unfolded.
    const bool varies = symbolic.graph[derivative.id].random;
    measures.push_back(
        {derivative, {.label = terms.label, .checked = varies && !pilot.numbers.empty()}});
    measures.push_back({terms.of_weight, {.label = terms.label, .checked = false}});
  }
  return measures;
}

/// Whether a probability is zero only at the parameters' present values. No draw shows what lies
/// behind it.
bool is_at_an_edge(const ContinuousProblem& problem) {
  constexpr int chunks = 16;
  SymbolicModel symbolic(problem);
  std::vector<Term> logs;
  const auto note = [&](SymbolicModel&, std::size_t variable,
                        const SymbolicDistribution& distribution) {
    const bool is_discrete =
        distribution.domain != Domain::continuous && problem.data().definition(variable) != nullptr;
    for (std::uint32_t value = 0; is_discrete && value < std::max(distribution.states, 2U);
         ++value) {
      logs.push_back(distribution.log_density(symbolic.graph.constant(value)));
    }
    return SymbolicModel::draw_own(symbolic, variable, distribution);
  };
  symbolic.visit_relevant(note);
  symbolic.visit_barren(note);
  std::vector<Term> derivatives;
  for (const Term term : logs) {
    for (const Term derivative : symbolic.graph.gradient(term, symbolic.parameters)) {
      if (!derivative.constant()) derivatives.push_back(derivative);
    }
  }
  const Program program(derivatives);
  LaneMatrix results(derivatives.size());
  Registers registers;
  Random random(0, Purpose::checks, 0);
  for (int chunk = 0; chunk < chunks && !derivatives.empty(); ++chunk) {
    program.run(nullptr, results.chunk(), registers, &random);
    for (std::size_t row = 0; row < results.size(); ++row) {
      if (std::any_of(results[row].begin(), results[row].end(),
                      [](double x) { return std::isinf(x); }))
        return true;
    }
  }
  return false;
}

std::optional<std::string> bias_by_table(Estimator estimator, const Variable& variable) {
  if (estimator == Estimator::pathwise) return "a draw from a table jumps as an entry moves";
  if (std::count(variable.table.begin(), variable.table.end(), 0.0) == 0) return std::nullopt;
  return fmt::format("the table of {} has a zero, and no draw shows what lies behind it",
                     quote(variable.name));
}

}  // namespace

std::optional<std::string> bias_of(Estimator estimator, const GradientProblem& asked) {
  const auto& [model, question, subjects, is_of_evidence] = asked;
  const ContinuousProblem problem = differentiable_problem(estimator, asked);
  for (const Subject& subject : subjects) {
    if (!subject.is_table || !brings_table(problem.roles[subject.index])) continue;
    if (auto bias = bias_by_table(estimator, model.variables()[subject.index])) return bias;
  }
  if (model.is_field() && estimator == Estimator::pathwise) return "a field's draws follow no path";
  if (!model.is_field() && estimator == Estimator::score && is_at_an_edge(problem)) {
    return "a parameter is at the edge of its range, where it makes a probability zero";
  }
  SymbolicModel symbolic(problem);
  symbolic.visit_relevant(
      [&](SymbolicModel&, std::size_t variable, const SymbolicDistribution& distribution) {
        return distribution.draw
                   ? SymbolicModel::draw_own(symbolic, variable, distribution)
                   : symbolic.graph.input(variable, distribution.domain == Domain::continuous);
      });
  symbolic.visit_barren();
  const Term value = symbolic.lowering.value(question.expectations.front());
  if (!has_step(value, symbolic.parameters) &&
      !has_step(log_weight_of(symbolic), symbolic.parameters)) {
    return std::nullopt;
  }
  return estimator == Estimator::pathwise
             ? "a comparison or a discrete draw jumps as a parameter moves"
             : "a parameter moves the edge of a support, or one side of a comparison";
}

Derivatives sampled_gradient(Estimator estimator, ContinuousFactory& sampler,
                             const GradientProblem& asked, const Context& context) {
  std::vector<std::size_t> sizes;
  for (const Subject& subject : asked.subjects) {
    sizes.push_back(subject.is_table ? asked.model.variables()[subject.index].table.size() : 1);
  }
  if (std::reduce(sizes.begin(), sizes.end()) > max_sampled_derivatives) {
    throw LimitError(
        fmt::format("sampling gives at most {} derivatives at once; name fewer tables with `wrt`",
                    max_sampled_derivatives));
  }
  ContinuousProblem problem = differentiable_problem(estimator, asked);
  DerivativeNumbers pilot;
  problem.extension = [&](SymbolicModel& symbolic) {
    return derivative_measures(symbolic, asked.subjects, pilot);
  };
  Context brief = with_share_of_time(context, 0.25);
  brief.seed += 2;
  brief.budget.samples = draws_for_baselines;
  brief.budget.precision.reset();
  pilot.numbers = sampler(problem, brief)->run(brief, nullptr).numbers;

  Posterior posterior = sampler(problem, context)->run(context, nullptr);
  const DerivativeNumbers run{std::move(posterior.numbers)};
  Derivatives result{std::move(posterior.summary), run.numbers.front().mean};
  result.summary.explanation.push_back(
      fmt::format("The draws came from {}.", result.summary.method));
  result.summary.method = estimator == Estimator::score ? "score" : "pathwise";
  std::size_t next = 0;
  for (const std::size_t size : sizes) {
    std::vector<Estimate>& derivatives = result.derivatives.emplace_back();
    for (; derivatives.size() < size; ++next) {
      const Estimate& raw = run.numbers[2 * next + 1].mean;
      const double excess = (run.value() - pilot.value()) *
                            (run.weight_derivative(next) - pilot.weight_derivative(next));
      derivatives.push_back({raw.value - excess, raw.se, raw.low - excess, raw.high - excess});
    }
  }
  return result;
}

}  // namespace posteriori::detail
