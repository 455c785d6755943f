// Expectation-maximisation (Dempster, Laird and Rubin, 1977; Lauritzen, 1995), and its Monte Carlo
// form (Wei and Tanner, 1990).

#include "tasks/fit/em.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "inference/estimate/interval.hpp"
#include "kernels/log_sum.hpp"

#include "tasks/fit/convergence.hpp"
#include "tasks/fit/e_step.hpp"
#include "tasks/fit/irregular.hpp"
#include "tasks/fit/m_step.hpp"
#include "tasks/fit/standard_errors.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_exact_iterations = 10'000;
constexpr std::size_t max_sampled_iterations = 500;
/// For one E-step, where a sampler could serve in its place.
constexpr double max_automatic_step_work = 10 * work_per_second;
constexpr std::uint64_t draws_for_progress = 512;
constexpr std::uint64_t draws_for_likelihood = 16384;
constexpr double max_doubtful_share = 0.1;

/// One run of EM.
struct Attempt {
  FitAnswer answer;
  ExpectedCounts expected;      ///< At its last E-step.
  double objective = log_zero;  ///< The log likelihood and the log prior.
  bool converged = false;
  double doubtful_rows = 0;
  bool is_noisy = false;  ///< Whether the most draws allowed still left its steps to chance.
};

class Learner {
 public:
  Learner(const Model& model, const Dataset& data, const FitOptions& fitting,
          const Context& context, double scale)
      : scale_(scale),
        data_(data),
        fitting_(fitting),
        context_(context),
        method_(find_method(context.options(), model, Task::fit)),
        formulas_(model, context.executor()) {
    choose_steps(model);
  }

  FitAnswer run(const Model& model) {
    Attempt best = attempt(model, 0);
    ScalarRandom random(context_.seed, Purpose::starts, 0);
    for (std::size_t restart = 1; restart <= fitting_.restarts && !context_.must_stop();
         ++restart) {
      try {
        Attempt other = attempt(scramble(model, random), restart);
        if (other.objective > best.objective) best = std::move(other);
      } catch (const EvidenceError&) {
        continue;  // The scattered parameters rule some row out.
      } catch (const InputError&) {
        continue;  // Or make an argument invalid.
      }
    }
    return conclude(std::move(best));
  }

 private:
  void choose_steps(const Model& model) {
    const bool exact = method_.kind == MethodKind::exact;
    const bool automatic = method_.kind == MethodKind::automatic;
    if (data_.size() > 0) exact_ = tree_step(model, data_, context_);
    // A tree that is cheap needs no rival.
    if (!exact_ || exact_->work() > 1e4 * static_cast<double>(data_.size())) {
      auto listing = enumeration_step(model, data_, formulas_, context_);
      if (listing && (!exact_ || listing->work() < exact_->work())) exact_ = std::move(listing);
    }
    if (exact && !exact_) {
      throw MethodError(
          "an exact E-step needs the unknowns to be discrete or linear Gaussian, and their tables "
          "to fit `memory`; "
          "a sampler such as 'gibbs' or 'likelihood-weighting' can serve");
    }
    if (!exact && exact_ && exact_->work() > max_automatic_step_work) exact_.reset();
    if (data_.size() == 0 || exact || (automatic && exact_)) return;
    sampler_ = automatic ? &method_for(Use::any_density) : &method_;
  }

  [[noreturn]] static void refuse_row(const std::string& place) {
    throw EvidenceError(
        place +
            ": the row is impossible under the model's values, or no draw agrees with it; start "
            "from values that allow it, or lift the zeros of tables with `pseudo-count`",
        false);
  }

  /// Adds the complete rows to what an E-step found. A fit starts by skipping impossible rows,
  /// since the counts of the others may lift the zeros that rule them out.
  void account(const Model& model, const EStepResult& result, std::size_t restart,
               Attempt& attempt) {
    FitAnswer& answer = attempt.answer;
    const ExpectedCounts& complete = data_.complete();
    const std::vector<double> logs = formulas_.each(complete.rows, parameter_values(model));
    const auto ruled_out = std::find(logs.begin(), logs.end(), log_zero);
    if (ruled_out != logs.end()) {
      refuse_row(data_.incomplete().place(complete.rows.sources[ruled_out - logs.begin()]));
    }
    if (result.impossible_row && answer.iterations > 0)
      refuse_row(data_.place(*result.impossible_row));
    const double value = result.impossible_row
                             ? log_zero
                             : std::accumulate(logs.begin(), logs.end(),
                                               result.log_likelihood.value +
                                                   complete.log_likelihood_of_tables(model));
    const double half_width = normal_quantile(0.975) * result.log_likelihood.se;
    answer.model = model;
    answer.log_likelihood = {value, result.log_likelihood.se, value - half_width,
                             value + half_width};
    answer.history.resize(answer.iterations);
    answer.history.push_back(value);
    attempt.objective = value + log_prior(model, fitting_.pseudo_count);
    context_.report(
        {.stage = fmt::format("iteration {}: log likelihood {:.3f}", answer.iterations, value),
         .fraction = static_cast<double>(restart) / static_cast<double>(fitting_.restarts + 1)});
  }

  [[nodiscard]] Model maximize(const Model& model, const ExpectedCounts& expected) const {
    return revise(model, expected, fitting_.pseudo_count,
                  maximize_parameters({formulas_, expected.rows, context_}, parameter_values(model),
                                      data_.size() == 0)
                      .parameters);
  }

  Attempt attempt(const Model& start, std::size_t restart) {
    Attempt made{{{}, start}, ExpectedCounts(start)};
    try {
      sampler_ == nullptr ? iterate_exactly(made, restart) : iterate_by_sampling(made, restart);
    } catch (const Error&) {
      // What was learned before the time ran out is still an answer.
      if (!context_.must_stop()) throw;
      if (made.answer.iterations > 0 || restart > 0) return made;
      made.expected = data_.available_cases(start);
      made.answer.model =
          revise(start, made.expected, fitting_.pseudo_count, parameter_values(start));
      made.answer.log_likelihood = {NAN, NAN, NAN, NAN};
    }
    return made;
  }

  void iterate_exactly(Attempt& made, std::size_t restart) {
    ExactConvergence convergence(made.answer.model, context_.options().precision);
    Model model = made.answer.model;
    for (std::size_t iteration = 0; iteration <= max_exact_iterations; ++iteration) {
      const bool was_cut = !model.parameters().empty() && context_.must_stop();
      EStepResult result = exact_->run(model);
      made.answer.iterations = iteration;
      account(model, result, restart, made);
      made.expected = std::move(result.expected);
      made.expected.merge(data_.complete());
      made.converged = data_.size() == 0 && iteration > 0 && !was_cut;
      std::optional<Model> better;
      if (!made.converged && !was_cut && convergence.converged(made.objective) &&
          !has_growing_entry(model, made.expected, fitting_.pseudo_count)) {
        better = look_further(model, made.expected);
        made.converged = !better;
      }
      if (made.converged || (iteration > 0 && context_.must_stop())) return;
      model = better ? *better : maximize(model, made.expected);
    }
  }

  [[nodiscard]] EStepResult likelihood(const Model& model, std::uint64_t draws) const {
    return exact_ ? exact_->run(model) : sampled_likelihood(model, data_, draws, context_);
  }

  [[nodiscard]] std::optional<Model> look_further(const Model& model,
                                                  const ExpectedCounts& expected) const {
    const auto log_likelihood = [&](const Model& there) {
      const std::vector<double> logs =
          formulas_.each(data_.complete().rows, parameter_values(there));
      const EStepResult result = likelihood(there, draws_for_progress);
      return Estimate{result.impossible_row
                          ? log_zero
                          : std::accumulate(logs.begin(), logs.end(), result.log_likelihood.value),
                      result.log_likelihood.se};
    };
    return search_along_axes(
        model, formulas_.weigh(expected.rows, parameter_values(model)).information, log_likelihood);
  }

  void iterate_by_sampling(Attempt& made, std::size_t restart) {
    SampledConvergence convergence(made.answer.model, data_, formulas_, fitting_.pseudo_count,
                                   context_);
    Model model = made.answer.model;
    account(model, likelihood(model, draws_for_progress), restart, made);
    for (std::size_t done = 0;
         done < max_sampled_iterations && !made.converged && !convergence.is_stuck(); ++done) {
      Context own = context_;
      own.seed = ScalarRandom(context_.seed, Purpose::chains, restart << 32U | done).next();
      EStepResult result = sampled_step(*sampler_, model, data_, convergence.draws(), own);
      samples_ += result.samples;
      methods_.insert(result.methods.begin(), result.methods.end());
      const bool whole = !result.impossible_row;
      if (!whole && !convergence.draw_more()) refuse_row(data_.place(*result.impossible_row));
      result.expected.merge(data_.complete());
      Model next = maximize(model, result.expected);
      const bool doubtful = is_many(result.doubtful_rows) && convergence.draw_more();
      bool converged = convergence.converged(model, next, result.expected) && whole && !doubtful;
      if (const auto better = converged ? look_further(next, result.expected) : std::nullopt) {
        next = *better;
        converged = false;
      }
      const EStepResult judged =
          likelihood(next, converged ? draws_for_likelihood : draws_for_progress);
      made.answer.iterations = done + 1;
      account(model = next, judged, restart, made);
      made.converged = converged;
      made.is_noisy = convergence.is_stuck();
      made.doubtful_rows = std::max(result.doubtful_rows, judged.doubtful_rows);
      made.expected = std::move(result.expected);
    }
  }

  [[nodiscard]] bool is_many(double rows) const {
    return rows > max_doubtful_share * data_.total_weight();
  }

  void add_standard_errors(FitAnswer& answer) const {
    answer.standard_errors.assign(answer.model.parameters().size(), NAN);
    if (answer.status != Status::exact || !exact_) return;
    const auto e_step = [&](const Model& model) {
      context_.require_time("the fit");
      ExpectedCounts expected = exact_->run(model).expected;
      expected.merge(data_.complete());
      return expected;
    };
    answer.standard_errors =
        standard_errors(answer.model, formulas_, e_step, data_.size() > 0, fitting_.pseudo_count);
    for (double& error : answer.standard_errors) error *= std::sqrt(scale_);
  }

  [[nodiscard]] FitAnswer conclude(Attempt best) const {
    FitAnswer& answer = best.answer;
    answer.method = sampler_ != nullptr ? fmt::format("{}", fmt::join(methods_, ", ")) : "exact";
    answer.status = sampler_ != nullptr ? Status::estimated : Status::exact;
    answer.rows = data_.all_rows();
    answer.samples = samples_;
    if (!answer.history.empty()) check_fit(fitting_, data_, best.expected, formulas_, answer);
    if (!answer.model.parameters().empty() && (best.converged || !context_.must_stop())) {
      const double max_gain = best.converged && sampler_ == nullptr
                                  ? allowed_gain_left(answer.model, context_.options().precision)
                                  : HUGE_VAL;
      check_maximum({formulas_, best.expected.rows, context_}, max_gain, answer);
    }
    if (best.is_noisy && !best.converged) {
      mark_unreliable(answer, "not-converged",
                      "the steps of EM were still mostly noise at the most draws allowed for a row",
                      "raise `samples` or `memory`, or try another `method`");
    } else if (!best.converged) {
      mark_unreliable(answer, "not-converged",
                      fmt::format("EM had not converged after {} iterations", answer.iterations),
                      "fit the model that it gave again, to go on from there");
    }
    if (is_many(best.doubtful_rows)) {
      mark_unreliable(
          answer, "doubtful-rows",
          fmt::format("the draws failed their diagnostics for {:.0f} of the rows or series",
                      best.doubtful_rows),
          "try another `method`");
    }
    for (const std::string& ran : methods_) {
      if (ran != sampler_->name)
        answer.warnings.push_back(other_method_ran(
            sampler_->name, ran, "that moves only numbers, and some rows lack none"));
    }
    answer.explanation = {
        data_.size() == 0 ? "No row has a gap that matters, so the rows were counted."
        : exact_          ? "The gaps can be summed over exactly."
                 : "The gaps are numbers that are not linear Gaussian, or too many to sum over."};
    add_standard_errors(answer);
    answer.stopped = context_.must_stop().value_or(Stopped::done);
    // The cases that EM filled in say less than real ones, and would make intervals too narrow.
    answer.model = with_experience(answer.model, data_.available_cases(answer.model),
                                   fitting_.pseudo_count, scale_);
    complete_summary(method_, answer, context_);
    return std::move(answer);
  }

  double scale_;  ///< What the rows' weights were multiplied by.
  const Dataset& data_;
  const FitOptions& fitting_;
  const Context& context_;
  const Method& method_;
  FormulaLikelihood formulas_;
  std::unique_ptr<ExactStep> exact_;  ///< Beside a sampler, it gives the likelihood.
  const Method* sampler_ = nullptr;
  std::uint64_t samples_ = 0;
  std::set<std::string> methods_;
};

/// A pseudo-count leaves logic alone, unless the data break it.
FitAnswer keeping_gates(const Model& model, const ExpectedCounts& complete,
                        const std::function<FitAnswer(const Model&)>& fit_from) {
  const auto with_marks = [](const Model& source, std::vector<bool> marks) {
    ModelParts parts = ModelData::of(source);
    parts.in_gate = std::move(marks);
    return ModelData::share(std::move(parts));
  };
  const std::vector<bool>& given = ModelData::of(model).in_gate;
  const std::vector<bool> marks = unbroken_gates(model, complete);
  if (std::ranges::count(marks, true) == std::ranges::count(given, true)) return fit_from(model);
  try {
    FitAnswer answer = fit_from(with_marks(model, marks));
    answer.model = with_marks(answer.model, given);
    return answer;
  } catch (const EvidenceError&) {
    return fit_from(model);
  }
}

}  // namespace

FitAnswer run_em(const Model& model, Dataset data, FitOptions fitting, Context context) {
  if (!(fitting.pseudo_count >= 0) || std::isinf(fitting.pseudo_count)) {
    throw InputError("the pseudo-count must be a number that is not negative");
  }
  if (!context.budget.deadline_given) context.budget.deadline.reset();
  const double total = data.total_weight();
  if (!(total > 1e-300 && total < 1e300))
    throw InputError(fmt::format("the weights of the rows add up to {}", total));
  // Convergence is judged in units of log likelihood, which suit weights of ordinary size.
  const double scale = std::clamp(total, static_cast<double>(data.all_rows()),
                                  std::max(1e9, static_cast<double>(data.all_rows()))) /
                       total;
  data.scale_weights(scale);
  fitting.pseudo_count *= scale;
  const auto fit_from = [&](const Model& start) {
    return Learner(start, data, fitting, context, scale).run(start);
  };
  FitAnswer answer = keeping_gates(model, data.complete(), fit_from);
  Estimate& fit = answer.log_likelihood;
  fit = {fit.value / scale, fit.se / scale, fit.low / scale, fit.high / scale};
  for (double& value : answer.history) value /= scale;
  answer.total_weight = total;
  return answer;
}

}  // namespace posteriori::detail
