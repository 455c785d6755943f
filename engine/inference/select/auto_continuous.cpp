// `auto` on questions with numeric unknowns. It is exact where they are linear Gaussian. Otherwise
// it tries independent draws first, since they give the evidence; then chains; then tempered
// chains.

#include <fmt/format.h>

#include <algorithm>

#include "compile/target_density.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "inference/exact/gaussian.hpp"
#include "inference/hierarchical/single_variables.hpp"
#include "inference/mcmc/continuous_sampler.hpp"
#include "inference/select/registry.hpp"
#include "inference/select/route.hpp"
#include "model/expression/analysis.hpp"
#include "support/summary.hpp"

namespace posteriori::detail {
namespace {

Posterior solve_automatically(FactorGraph graph, const Context& context, const DrawSink* sink) {
  return solve_graph(method_for(Use::choosing), std::move(graph), context, sink);
}

constexpr std::uint64_t draws_for_a_trial = 16384;
/// In findings and unknowns. From here a few long chains come first: they rewrite the model, and
/// pay for fewer warm-ups. Below it, many short ones search better for modes and tails.
constexpr std::size_t large_size = 100;
constexpr std::size_t hopeless_size = 2000;
/// Below this share of effective draws, chains are usually the quicker.
constexpr double min_useful_share = 0.02;

/// Doubts about one number's tails would come back under any chain.
bool method_held(const Summary& summary) {
  return summary.status == Status::estimated || summary.stopped == Stopped::interrupted ||
         has_doubtful_number(summary);
}

class ContinuousSelector {
 public:
  ContinuousSelector(ContinuousProblem problem, Context context, const DrawSink* sink)
      : problem_(std::move(problem)), context_(std::move(context)), sink_(sink) {}

  Posterior run() {
    Posterior posterior = choose();
    posterior.summary.explanation = std::move(notes_);
    return posterior;
  }

 private:
  Posterior solve(Use use, const Context& context, const DrawSink* sink) const {
    return method_for(use).continuous(problem_, context)->run(context, sink);
  }

  Posterior choose() {
    if (!context_.options().proposal.empty()) {
      notes_.emplace_back("It is the method that can use the proposal as it was given.");
      return solve(use_of_proposal(), context_, sink_);
    }
    if (!problem_.is_weighted() && sink_ != nullptr) {
      notes_.emplace_back("With no findings, forward draws are exact.");
      return solve(Use::no_evidence, context_, sink_);
    }
    if (problem_.follows_paths()) {
      // The draws of a chain follow no path.
      if (auto answer = draw_independently()) return std::move(*answer);
      return failed_ ? std::move(*failed_) : solve(Use::weak_evidence, context_, sink_);
    }
    if (auto answer = solve_exactly()) return std::move(*answer);
    const std::size_t size = problem_.question.evidence.size() + count_unknowns();
    // Against so many findings no independent draw counts, and a trial would take seconds.
    const bool may_draw =
        !problem_.model.is_field() && (size < hopeless_size || !suits_long_chains());
    if (auto answer = may_draw ? draw_independently() : std::nullopt) return std::move(*answer);
    const bool is_large = size >= large_size;
    if (auto answer = is_large ? attempt_few_chains() : std::nullopt) return std::move(*answer);
    const bool smooth = is_smooth();
    notes_.emplace_back(
        smooth ? "The density is smooth, so its gradient can guide the chains."
               : "The density has no gradient to follow, so one variable moves at a time.");
    if (auto answer = attempt_chains(smooth ? Use::smooth_density : Use::any_density))
      return std::move(*answer);
    if (diverged_) {
      if (auto answer = attempt_chains(Use::any_density)) return std::move(*answer);
    }
    if (auto answer = diverged_ && !is_large ? attempt_few_chains() : std::nullopt)
      return std::move(*answer);
    Posterior last = solve(Use::separate_modes, context_, sink_);
    return sink_ == nullptr ? best_of(std::move(last)) : std::move(last);
  }

  [[nodiscard]] std::size_t count_unknowns() const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < problem_.roles.size(); ++i)
      count += problem_.is_drawn(i) && !problem_.barren[i] ? 1 : 0;
    return count;
  }

  [[nodiscard]] bool suits_long_chains() const {
    return sink_ == nullptr && problem_.is_weighted() && suits_few_chains(problem_);
  }

  /// Of this and the attempts that failed their checks.
  Posterior best_of(Posterior last) {
    const bool is_worse = failed_ && last.summary.status == Status::unreliable &&
                          is_less_reliable(last.summary, failed_->summary);
    if (!is_worse) return last;
    failed_->summary.stopped = last.summary.stopped;
    return std::move(*failed_);
  }

  [[nodiscard]] Context with_patience() const {
    Context own = context_;
    own.budget.patience =
        own.budget.deadline ? *own.budget.deadline * work_per_second / 4 : patience;
    return own;
  }

  /// Keeps a run that failed its checks, in case the later ones do worse.
  void set_aside(Posterior posterior) {
    const Summary& summary = posterior.summary;
    notes_.push_back(fmt::format("{} was tried, and failed the check '{}'.", summary.method,
                                 summary.warnings.front().code));
    failed_ = best_of(std::move(posterior));
  }

  std::optional<Posterior> attempt_few_chains() {
    if (!suits_long_chains()) return std::nullopt;
    try {
      Posterior posterior = run_few_chains(problem_, with_patience());
      notes_.insert(notes_.end(), posterior.summary.explanation.begin(),
                    posterior.summary.explanation.end());
      // Only the other chains can favour rare values.
      const bool misses_tail = has_warning(posterior.summary, unseen_tail_code);
      if ((method_held(posterior.summary) && !misses_tail) || context_.must_stop())
        return best_of(std::move(posterior));
      set_aside(std::move(posterior));
    } catch (const EvidenceError& error) {
      if (error.proven()) throw;
    } catch (const InputError&) {
      // The other chains find the same fault, and can say where it is.
    }
    return std::nullopt;
  }

  [[nodiscard]] Use use_of_proposal() const {
    for (const auto& [variable, formula] : read_proposals(problem_, context_.options())) {
      const std::vector<std::size_t> mentioned = formula.variables();
      if (std::count(mentioned.begin(), mentioned.end(), variable) > 0) return Use::markov_proposal;
    }
    return context_.options().envelope ? Use::envelope : Use::strong_evidence;
  }

  std::optional<Posterior> solve_exactly() {
    if (problem_.extension) return std::nullopt;
    std::string fault = "it would take too long";
    const double seconds = context_.budget.deadline_given ? context_.seconds_left() / 2 : 5;
    std::optional<Posterior> answer;
    try {
      answer = try_gaussian(solve_automatically, problem_,
                            sink_ == nullptr ? with_share_of_time(context_, 0.7) : context_, sink_,
                            seconds * work_per_second, fault);
    } catch (const LimitError&) {
      if (sink_ != nullptr) throw;
    }
    notes_.push_back(answer ? "The numbers are linear Gaussian, given the discrete variables."
                            : fmt::format("Exact inference does not apply, since {}.", fault));
    return answer;
  }

  [[nodiscard]] bool tails_could_help(const Summary& summary) const {
    return sink_ == nullptr && has_doubtful_number(summary) &&
           !has_warning(summary, infinite_variance_code);
  }

  /// Chains cannot move into rare values, but what they draw forward can be sent there.
  std::optional<Posterior> attempt_chains(Use use) {
    const auto is_drawn_forward = [&](Var target) {
      return problem_.barren[target] && problem_.model.variables()[target].is_numeric();
    };
    const std::vector<Var>& targets = problem_.question.targets;
    if (sink_ != nullptr || (problem_.question.expectations.empty() &&
                             std::none_of(targets.begin(), targets.end(), is_drawn_forward)))
      return attempt(use);
    const Context whole = context_;
    // Without a precision to end it, the first run would leave no time for a second.
    if (!whole.budget.precision && !whole.budget.samples) context_.budget.precision = 0.05;
    std::optional<Posterior> answer = attempt(use);
    context_ = whole;
    if (!answer || context_.must_stop()) return answer;
    problem_.weighs_tails = tails_could_help(answer->summary);
    if (problem_.weighs_tails)
      notes_.emplace_back(
          "Rare values matter, so the variables that are drawn forward favour them.");
    return problem_.weighs_tails || (!whole.budget.precision && !whole.budget.samples)
               ? attempt(use)
               : answer;
  }

  /// From the model itself or, where rare values matter, with more draws from its tails.
  std::optional<Posterior> draw_independently() {
    const Use plain = problem_.is_weighted() ? Use::weak_evidence : Use::no_evidence;
    const std::optional<Summary> first = trial(plain);
    const std::vector<Question::Event>& events = problem_.question.events;
    const bool is_bounded = std::any_of(events.begin(), events.end(),
                                        [](const auto& event) { return event.bound.has_value(); });
    const bool tries_tails = first ? tails_could_help(*first) : is_bounded;
    if (auto answer = tries_tails ? draw_from_tails() : std::nullopt) return answer;
    if (!first && problem_.is_weighted()) return std::nullopt;
    std::optional<Posterior> answer =
        problem_.is_weighted() ? attempt(plain) : solve(plain, context_, sink_);
    if (!answer || !tails_could_help(answer->summary) || tries_tails || context_.must_stop())
      return answer;
    std::optional<Posterior> better = draw_from_tails();
    return better ? std::move(better) : std::move(answer);
  }

  std::optional<Posterior> draw_from_tails() {
    try {
      const std::optional<Summary> tried = trial(Use::strong_evidence);
      if (!tried || has_warning(*tried, infinite_variance_code)) return std::nullopt;
      return attempt(Use::strong_evidence);
    } catch (const InputError&) {
      if (sink_ != nullptr) throw;
      return std::nullopt;  // Some value overflows out there.
    }
  }

  /// Empty unless enough of a short run's draws are effective.
  std::optional<Summary> trial(Use use) {
    Context brief = context_;
    brief.seed += 1;
    brief.budget.samples = draws_for_a_trial;
    brief.budget.precision.reset();
    brief.budget.work = work_per_second / 10;
    brief.budget.searches = false;
    const std::string_view name = method_for(use).name;
    try {
      const Summary summary = solve(use, brief, nullptr).summary;
      const double share = summary.diagnostics.ess.value() / static_cast<double>(summary.samples);
      notes_.push_back(fmt::format(
          "In a trial, {:.3g}% of the draws of {} were effective{}.", 100 * share, name,
          summary.warnings.empty()
              ? ""
              : fmt::format(", and it failed the check '{}'", summary.warnings.front().code)));
      return share >= min_useful_share && method_held(summary) ? std::optional(summary)
                                                               : std::nullopt;
    } catch (const EvidenceError& error) {
      if (error.proven()) throw;
      notes_.push_back(fmt::format("In a trial, no draw of {} agreed with the evidence.", name));
      return std::nullopt;
    }
  }

  [[nodiscard]] bool is_smooth() const {
    const auto& densities = problem_.data().densities;
    const auto lacks_gradient = [](const auto& one) {
      return one && one->function && !one->function->gradient;
    };
    if (std::any_of(densities.begin(), densities.end(), lacks_gradient)) return false;
    const TargetDensity target(problem_, TargetDensity::Space::unconstrained);
    return !target.continuous().empty() && !has_step(target.log_density(), target.continuous());
  }

  /// Empty if the method failed its checks while there is still time for another. Draws cannot be
  /// taken back, so for them a short query goes first.
  std::optional<Posterior> attempt(Use use) {
    Context own = with_patience();
    if (sink_ != nullptr) {
      own.budget.samples = draws_for_a_trial * 4;
      own.budget.precision = 0.05;
    }
    Posterior posterior = solve(use, own, nullptr);
    const Summary& summary = posterior.summary;
    if (method_held(summary) || context_.must_stop()) {
      return sink_ == nullptr ? best_of(std::move(posterior)) : solve(use, context_, sink_);
    }
    diverged_ = has_warning(summary, divergences_code);
    set_aside(std::move(posterior));
    return std::nullopt;
  }

  ContinuousProblem problem_;
  Context context_;
  const DrawSink* sink_;
  std::vector<std::string> notes_;
  std::optional<Posterior> failed_;
  bool diverged_ = false;
};

}  // namespace

std::unique_ptr<Solver> continuous_auto(const ContinuousProblem& problem,
                                        const Context& /*context*/) {
  return make_solver([&problem](const Context& context, const DrawSink* sink) {
    return ContinuousSelector(problem, context, sink).run();
  });
}

std::unique_ptr<Solver> exact_gaussian(const ContinuousProblem& problem,
                                       const Context& /*context*/) {
  return make_solver([&problem](const Context& context, const DrawSink* sink) {
    std::string fault;
    if (auto posterior =
            try_gaussian(solve_automatically, problem, context, sink, patient_work(context), fault))
      return std::move(*posterior);
    throw MethodError(
        fmt::format("the method 'exact' needs numeric unknowns to be linear Gaussian, given the "
                    "discrete variables, "
                    "but {}; auto, likelihood-weighting, gibbs and hmc can serve",
                    fault));
  });
}

}  // namespace posteriori::detail
