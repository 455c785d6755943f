#include "tasks/filter/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "inference/select/registry.hpp"
#include "model/time_slices.hpp"
#include "support/summary.hpp"

namespace posteriori::detail {
namespace {

/// Particles recover from a collapse only as the model forgets its past.
constexpr std::uint64_t steps_to_recover = 10;

constexpr std::string_view collapse_code = "particle-collapse";

FilterProblem make_problem(const Model& model, std::span<const std::size_t> observed,
                           const std::vector<std::string>& target_names) {
  FilterProblem problem{{model, "'filter'"}, std::vector<bool>(model.variables().size()), {}};
  for (const std::size_t variable : observed) problem.observed[variable] = true;
  problem.targets = resolve(problem.steps.first, {.targets = target_names}).targets;
  if (target_names.empty()) {
    std::erase_if(problem.targets, [&](Var target) { return problem.observed[target]; });
  }
  return problem;
}

}  // namespace

FilterRun::FilterRun(const Model& model, std::span<const std::size_t> observed,
                     const std::vector<std::string>& target_names, const Options& options)
    : context_(options),
      of_series_(context_),
      model_(model),
      problem_(make_problem(model, observed, target_names)),
      algorithm_(find_method(options, model, Task::filter).filter(problem_, of_series_)) {
  if (!algorithm_->explanation.empty()) answer_.explanation = {algorithm_->explanation};
}

void FilterRun::begin_series() {
  ++of_series_.seed;
  algorithm_ = find_method(context_.options(), model_, Task::filter).filter(problem_, of_series_);
  earlier_series_ = answer_.log_evidence;
  steps_ = doubtful_until_ = 0;
  terminal_seen_.reset();
}

void FilterRun::pass(std::size_t steps) {
  for (; steps > 0; --steps, ++steps_) {
    context_.require_time("the filter");
    algorithm_->step({});
  }
}

bool FilterRun::is_cut_short() {
  if (steps_ == 0 || !context_.past_deadline()()) return false;
  answer_.stopped = context_.must_stop().value_or(Stopped::time);
  answer_.warnings.push_back(
      {"cut-short",
       fmt::format("the filter ended after step {}, and any later rows have no answer", steps_ - 1),
       answer_.stopped == Stopped::time ? "raise `time`" : ""});
  return true;
}

FilterStep FilterRun::step(const DataTable& series, std::size_t row, const Place& place) {
  Question question;
  observe_row(series, row, question);
  return step(std::move(question.evidence), place);
}

FilterStep FilterRun::step(std::vector<Question::Setting> readings, const Place& place) {
  const Place where = place ? place : [&] { return fmt::format("step {}", steps_); };
  const auto located = [&](const Error& error) { return where() + ": " + error.what(); };
  std::sort(readings.begin(), readings.end(),
            [](const auto& a, const auto& b) { return a.variable < b.variable; });
  if (terminal_seen_)
    throw InputError(goes_on_after_terminal(where(), problem_.steps[*terminal_seen_].name));
  FilteredStep made;
  try {
    made = algorithm_->step(readings);
  } catch (const EvidenceError& error) {
    throw EvidenceError(located(error), error.proven());
  } catch (const InputError& error) {
    throw InputError(located(error));
  } catch (const MethodError& error) {
    throw MethodError(located(error));
  }
  for (std::size_t i = 0; i < made.marginals.size(); ++i) {
    const Variable& variable = problem_.steps[problem_.targets[i]];
    for (const Question::Setting& reading : readings) {
      if (reading.variable != problem_.targets[i]) continue;
      made.marginals[i] = point_mass_marginal(variable, reading.value);
    }
    made.marginals[i].variable = variable.name;
    made.marginals[i].states = variable.states;
  }
  made.readings.assign(problem_.observed.size(), NAN);
  for (const Question::Setting& reading : readings) {
    made.readings[reading.variable] = reading.value;
    if (ModelData::of(model_).temporal_type(reading.variable) == TemporalType::terminal)
      terminal_seen_ = reading.variable;
  }
  note_collapse(made, where);
  if (made.doubt && made.status != Status::unreliable) {
    made.status = Status::unreliable;
    made.doubt->message = where() + ": " + made.doubt->message;
    if (!has_warning(answer_, made.doubt->code)) answer_.warnings.push_back(*made.doubt);
  }
  made.log_evidence = sum_of_independent(earlier_series_, made.log_evidence);
  made.index = steps_++;
  answer_.status = std::max(answer_.status, made.status);
  answer_.log_evidence = made.log_evidence;
  std::optional<double>& lowest = answer_.diagnostics.ess;
  if (made.ess) lowest = std::min(*made.ess, lowest.value_or(HUGE_VAL));
  return std::move(static_cast<FilterStep&>(made));
}

void FilterRun::note_collapse(FilteredStep& step, const Place& place) {
  new_collapse_.reset();
  if (step.collapse) {
    if (steps_ >= doubtful_until_) {
      new_collapse_ = {std::string(collapse_code),
                       fmt::format("{}: the particles collapsed: {}", place(), *step.collapse),
                       "check the readings for an outlier, or try more particles"};
    }
    if (collapses_++ == 0) answer_.warnings.push_back(new_collapse_.value());
    doubtful_until_ = steps_ + 1 + steps_to_recover;
  }
  if (steps_ < doubtful_until_) step.status = Status::unreliable;
}

FilterAnswer FilterRun::answer() const {
  FilterAnswer answer = answer_;
  answer.method = algorithm_->method();
  answer.samples = algorithm_->particles();
  if (collapses_ > 1) {
    std::ranges::find(answer.warnings, collapse_code, &Warning::code)->message +=
        fmt::format(" (and likewise at {} more)", collapses_ - 1);
  }
  if (algorithm_->warning) answer.warnings.push_back(*algorithm_->warning);
  const std::span<const Warning> repairs = problem_.steps.first.warnings();
  answer.warnings.insert(answer.warnings.end(), repairs.begin(), repairs.end());
  complete_summary(answer, context_);
  return answer;
}

}  // namespace posteriori::detail
