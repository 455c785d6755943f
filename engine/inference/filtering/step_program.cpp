#include "inference/filtering/step_program.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/finding.hpp"
#include "compile/question.hpp"
#include "kernels/log_sum.hpp"
#include "model/defensive_draw.hpp"
#include "model/linear_form.hpp"

namespace posteriori::detail {

ParticleLayout::ParticleLayout(const FilterProblem& problem, std::vector<bool> given_linear,
                               bool weighted)
    : is_weighted(weighted), linear(std::move(given_linear)) {
  for (const std::size_t variable : problem.steps.lagged) {
    (linear[variable] ? linear_lagged : drawn_lagged).push_back(variable);
    if (!linear[variable]) lagged_states.push_back(problem.steps[variable].states.size());
  }
  weight_row = drawn_lagged.size() + linear_lagged.size() * (linear_lagged.size() + 3) / 2;
  broken_row = weight_row + 1;
  fit_row = broken_row + 1;
  rows = fit_row + 1;
  for (const Var target : problem.targets) {
    target_rows.push_back(std::exchange(rows, rows + (linear[target] ? 3 : 1)));
  }
}

/// A linear number's term is a free zero, so that a mean is an intercept, and its derivatives are
/// the coefficients.
class StepProgram::Builder {
 public:
  Builder(StepProgram& step, const FilterProblem& problem, bool is_first)
      : step_(step),
        layout_(step.layout_),
        problem_(problem),
        model_(is_first ? problem.steps.first : problem.steps.later),
        values_(model_.variables().size()),
        numbers_(values_.size()),
        lowering_(ModelData::of(model_), graph_, [this](std::size_t i) { return values_[i]; }),
        results_(layout_.rows, graph_.constant(0)),
        log_weights_{graph_.input(layout_.weight_row, true)} {
    if (!is_first) bind_previous_step();
  }

  void build(Readings readings) {
    const TimeSlices& steps = problem_.steps;
    Question question{.targets = problem_.targets, .evidence = {readings.begin(), readings.end()}};
    question.targets.insert(question.targets.end(), steps.lagged.begin(), steps.lagged.end());
    const std::vector<Role> roles = assign_roles(model_, question);
    std::vector<std::optional<std::size_t>> reading_rows(steps.size());
    for (std::size_t i = 0; i < readings.size(); ++i) {
      reading_rows[readings[i].variable] = layout_.weight_row + 1 + i;
    }
    for (const std::size_t variable : model_.topological_order()) {
      if (variable >= steps.size() || roles[variable] == Role::pruned) continue;
      layout_.linear[variable] ? add_equation(variable, reading_rows[variable])
                               : add_draw(variable, reading_rows[variable]);
    }
    gather_results();
  }

 private:
  void bind_previous_step() {
    const TimeSlices& steps = problem_.steps;
    for (std::size_t row = 0; row < layout_.drawn_lagged.size(); ++row) {
      const std::size_t variable = layout_.drawn_lagged[row];
      values_[steps.previous(variable)] = graph_.input(row, steps[variable].is_numeric());
    }
    for (const std::size_t variable : layout_.linear_lagged) {
      values_[steps.previous(variable)] = graph_.parameter(0);
      numbers_[steps.previous(variable)] = step_.kalman_.earlier++;
    }
  }

  void add_draw(std::size_t variable, std::optional<std::size_t> reading_row) {
    const SymbolicDistribution distribution = lowering_.distribution(variable);
    if (reading_row) {
      values_[variable] = graph_.input(*reading_row, model_.variables()[variable].is_numeric());
      fits_.push_back(log_finding(ModelData::of(model_), variable, distribution,
                                  [this](std::size_t i) { return values_[i]; }));
      if (distribution.draw)
        typical_fits_.push_back(
            distribution.log_kernel(distribution.draw(SymbolicDistribution::Spread::own)));
    } else if (distribution.deterministic) {
      values_[variable] = distribution.deterministic;
    } else {
      values_[variable] = draw(model_.variables()[variable], distribution);
      step_.drawn_ = variable;
    }
  }

  /// A rare switch must reach some particles, or nothing could show that it has happened.
  Term draw(const Variable& variable, const SymbolicDistribution& distribution) {
    constexpr std::size_t max_branches = 16;
    constexpr double share_of_rare_draws = 0.1;
    constexpr double share_of_tail_draws = 0.8;
    const bool is_finite = distribution.domain == Domain::finite && layout_.is_weighted;
    const bool has_kalman = std::count(layout_.linear.begin(), layout_.linear.end(), true) > 0;
    if (is_finite && has_kalman && step_.branches_ * distribution.states <= max_branches) {
      auto digits = std::make_shared<std::vector<double>>(max_branches);
      for (std::size_t i = 0; i < max_branches; ++i)
        (*digits)[i] = static_cast<double>(i / step_.branches_ % distribution.states);
      step_.branches_ *= distribution.states;
      const Term state = graph_.lookup(digits, graph_.input(step_.input_rows_ - 1, false));
      log_weights_.push_back(distribution.log_kernel(state));
      return state;
    }
    if (!step_.reaches_tails_ && (!is_finite || !may_be_rare(variable)))
      return distribution.draw(SymbolicDistribution::Spread::own);
    const double share = step_.reaches_tails_ ? share_of_tail_draws : share_of_rare_draws;
    const auto [state, log_weight] =
        draw_with_tails(distribution, share / static_cast<double>(problem_.steps.size()), graph_);
    log_weights_.push_back(log_weight);
    return state;
  }

  void add_equation(std::size_t variable, std::optional<std::size_t> reading_row) {
    const SymbolicDistribution distribution = lowering_.distribution(variable);
    const Variable& own = model_.variables()[variable];
    KalmanStep::Equation equation{own.name, results_.size(), {}, reading_row};
    std::vector<Term> leaves;
    for (const std::size_t parent : own.parents) {
      if (!layout_.linear[parent % problem_.steps.size()]) continue;
      leaves.push_back(values_[parent]);
      equation.parents.push_back(numbers_[parent]);
    }
    for (const Term coefficient : linear_coefficients(distribution, leaves))
      results_.push_back(coefficient);
    values_[variable] = graph_.parameter(0);
    numbers_[variable] = step_.kalman_.earlier + step_.kalman_.equations.size();
    step_.kalman_.equations.push_back(std::move(equation));
  }

  void gather_results() {
    KalmanStep& kalman = step_.kalman_;
    kalman.belief_row = layout_.drawn_lagged.size();
    kalman.weight_row = layout_.weight_row;
    for (std::size_t row = 0; row < kalman.belief_row; ++row) {
      results_[row] = values_[layout_.drawn_lagged[row]];
    }
    for (const std::size_t variable : layout_.linear_lagged) {
      kalman.carried.push_back(numbers_[variable]);
    }
    for (std::size_t i = 0; i < problem_.targets.size(); ++i) {
      const Var target = problem_.targets[i];
      const std::size_t row = layout_.target_rows[i];
      if (layout_.linear[target]) {
        kalman.targets.push_back({numbers_[target], row});
        results_[row + 2] = graph_.draw(Op::normal);
      } else {
        results_[row] = values_[target];
      }
    }
    // A particle that has lost its weight may hold anything, and so breaks no constraint.
    results_[layout_.fit_row] = graph_.sum(fits_);
    step_.typical_fit_ = Program(graph_.sum(typical_fits_));
    const Term total = graph_.sum(log_weights_) + results_[layout_.fit_row];
    const Term nothing = graph_.constant(log_zero);
    results_[layout_.weight_row] = choose(equals(total, total), total, nothing);
    results_[layout_.broken_row] =
        choose(either(equals(total, nothing), equals(log_weights_.front(), nothing)),
               total.with(HUGE_VAL), lowering_.first_broken());
    if (step_.reaches_tails_) {
      // A formula need not hold where plain draws all but never go.
      const Term is_valid =
          both(equals(lowering_.first_broken(), total.with(HUGE_VAL)),
               below(total.with(min_tail_weight), graph_.sum(std::span(log_weights_).subspan(1))));
      results_[layout_.weight_row] = choose(is_valid, results_[layout_.weight_row], nothing);
    } else {
      step_.constraints_ = lowering_.constraints();
    }
    step_.result_rows_ = results_.size();
    step_.program_ = Program(results_);
  }

  StepProgram& step_;
  const ParticleLayout& layout_;
  const FilterProblem& problem_;
  const Model& model_;
  TermGraph graph_;
  std::vector<Term> values_;
  std::vector<std::size_t> numbers_;  ///< Of the linear variables, in the Kalman step.
  Lowering lowering_;
  std::vector<Term> results_;
  std::vector<Term> log_weights_;
  std::vector<Term> fits_;
  std::vector<Term> typical_fits_;
};

StepProgram::StepProgram(const FilterProblem& problem, const ParticleLayout& layout, bool is_first,
                         Readings readings, bool reaches_tails)
    : layout_(layout),
      reaches_tails_(reaches_tails),
      input_rows_(layout.weight_row + 2 + readings.size()) {
  Builder(*this, problem, is_first).build(readings);
}

double StepProgram::work() const {
  constexpr double work_per_equation = 20;
  return (program_.work() + work_per_equation * static_cast<double>(kalman_.equations.size())) *
         static_cast<double>(branches_);
}

LaneVector StepProgram::typical_fit(const LaneVector* inputs, Scratch& scratch,
                                    Random& random) const {
  LaneVector logs;
  typical_fit_.run(inputs, &logs, scratch.registers, &random);
  return logs;
}

void StepProgram::run(const LaneVector* inputs, LaneVector* particles, std::size_t lanes,
                      Scratch& scratch, Random& random) const {
  const bool has_kalman = !kalman_.equations.empty();
  if (has_kalman && scratch.results.size() < result_rows_)
    scratch.results = LaneMatrix(result_rows_);
  LaneVector* results = has_kalman ? scratch.results.chunk() : particles;
  program_.run(inputs, results, scratch.registers, &random);
  for (std::size_t lane = 0; lane < lanes && !constraints_.empty(); ++lane) {
    const double broken = results[layout_.broken_row][lane];
    if (broken < HUGE_VAL) constraints_[static_cast<std::size_t>(broken)].fail();
  }
  if (!has_kalman) return;
  kalman_.run(inputs, results, lanes);
  std::copy_n(results, layout_.rows, particles);
}

}  // namespace posteriori::detail
