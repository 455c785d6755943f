#include "inference/select/race.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/counting/model_counting.hpp"
#include "inference/estimate/interval.hpp"
#include "inference/mcmc/cluster_move.hpp"
#include "inference/mcmc/mixing.hpp"
#include "inference/select/registry.hpp"

namespace posteriori::detail {
namespace {

/// Shares of the whole budget: for each first trial, and for a second if none could be trusted.
constexpr double first_trial_share = 0.025;
constexpr double second_trial_share = 0.1;
constexpr double longest_race_seconds = 60;
constexpr double max_setup_share = 0.25;
/// With this share of its draws effective, a sampler is too good to be worth racing.
constexpr double sufficient_ess_share = 0.2;
/// Weighted draws also give the probability of the evidence, and cannot get stuck in a mode.
constexpr double weighted_advantage = 1.5;
/// The proposal keeps this share of the memory while the chains run.
constexpr double proposal_memory_share = 0.8;
constexpr std::string_view race_advice = "try more `time` or `memory`";

double half_width_of(const Posterior& answer) {
  double widest = max_half_width(answer.joint);
  for (const auto& marginal : answer.marginals) widest = std::max(widest, max_half_width(marginal));
  return widest;
}

/// Whether some probability differs by more than both intervals can account for.
bool contradict(const Posterior& first, const Posterior& second) {
  const auto close = [](const Estimate& a, const Estimate& b) {
    return std::abs(a.value - b.value) <= 1.5 * std::hypot(a.high - a.low, b.high - b.low) + 1e-3;
  };
  const auto all_close = [&](const std::vector<Estimate>& a, const std::vector<Estimate>& b) {
    return std::equal(a.begin(), a.end(), b.begin(), close);
  };
  return !std::equal(first.marginals.begin(), first.marginals.end(), second.marginals.begin(),
                     all_close);
}

struct Contestant {
  /// From the worst to the best. A slow chain still finds a valid start, and so beats no draws.
  enum class Outcome : std::uint8_t { nothing, too_slow, too_short, unreliable, trusted };

  const Method* method;
  std::optional<Posterior> trial{};
  Outcome outcome = Outcome::nothing;
  /// Ranks equal outcomes. If trusted, one over the widest interval. If unreliable, how near it
  /// came to passing: weights pass at 200 effective draws, and chains at an R-hat squared of 1.1.
  double merit = 0;
  std::string report{};  ///< How it fared, for the explanation.

  void judge(Posterior found) {
    const Summary& summary = trial.emplace(std::move(found)).summary;
    const bool weighted = method->kind == MethodKind::direct;
    if (summary.status != Status::unreliable) {
      outcome = Outcome::trusted;
      merit = (weighted ? weighted_advantage : 1) / (half_width_of(*trial) + 1e-9);
      report = fmt::format("reached ±{:.2g}", half_width_of(*trial));
      return;
    }
    outcome = has_warning(summary, short_chains_code) ? Outcome::too_short : Outcome::unreliable;
    merit = weighted ? summary.diagnostics.ess.value_or(0) / 200
                     : 0.1 / (std::pow(summary.diagnostics.rhat.value_or(1e3), 2) - 1 + 1e-3);
    report = fmt::format("was unreliable ({})", summary.warnings.front().code);
  }

  bool operator<(const Contestant& other) const {
    return std::pair(outcome, merit) < std::pair(other.outcome, other.merit);
  }
  [[nodiscard]] bool trusted() const { return outcome == Outcome::trusted; }
};

class Race {
 public:
  Race(const FactorGraph& graph, const Context& context)
      : problem_{graph},
        context_(context),
        seconds_(context.budget.deadline_given
                     ? std::min(context.seconds_left(), longest_race_seconds)
                     : patience / work_per_second) {
    for (const Method& method : registry()) {
      if (method.best_for == Use::many_zeros && !is_ruled_by_zeros(graph)) continue;
      if (method.best_for == Use::attractive_field &&
          (graph.directed || !ClusterMove(graph).is_whole()))
        continue;
      const double setup = method.setup_work * static_cast<double>(graph.factors.size());
      if (method.raced && (method.fields || graph.directed) &&
          setup <= max_setup_share * std::max(seconds_, 0.5) * work_per_second)
        contestants_.push_back({&method});
    }
  }

  Posterior run(const DrawSink* sink) {
    run_trials();
    const Contestant& winner = leader();
    Posterior answer = sink == nullptr ? run_winner(winner) : make(winner)->run(context_, sink);
    Summary& summary = answer.summary;
    summary.explanation.push_back(fmt::format(
        "Exact inference on {} variables does not fit the memory and the time. {}",
        problem_.graph.size(),
        contestants_.size() > 1 ? "In short trials:" : "Only one sampler could be built in time."));
    for (const Contestant& other : contestants_) {
      if (!other.report.empty())
        summary.explanation.push_back(fmt::format("  {} {}", other.method->name, other.report));
      if (&other == &winner || !other.trusted() || sink != nullptr) continue;
      if (!answer.log_evidence) answer.log_evidence = other.trial->log_evidence;
      if (summary.status == Status::unreliable || !contradict(answer, *other.trial)) continue;
      mark_unreliable(
          summary, "methods-disagree",
          fmt::format(
              "{} and {} disagree by more than their errors, so one of them has missed a mode",
              winner.method->name, other.method->name),
          race_advice);
    }
    if (contestants_.size() > 1) {
      summary.explanation.push_back(
          fmt::format("The rest went to {}, which showed the most promise.", winner.method->name));
    }
    // The samplers' own advice is to use `auto`.
    for (Warning& warning : summary.warnings) {
      if (summary.stopped != Stopped::done && !warning.advice.empty()) warning.advice = race_advice;
    }
    return answer;
  }

 private:
  Contestant& leader() { return *std::max_element(contestants_.begin(), contestants_.end()); }

  std::unique_ptr<Solver> make(const Contestant& contestant) {
    const double share = contestant.method->kind == MethodKind::direct ? proposal_memory_share
                                                                       : 1 - proposal_memory_share;
    Context own = context_;
    own.budget.memory = static_cast<std::uint64_t>(share * static_cast<double>(own.budget.memory));
    return contestant.method->discrete(problem_, own);
  }

  void run_trials() {
    if (contestants_.size() == 1) return;
    for (Contestant& contestant : contestants_) {
      try_out(contestant, first_trial_share);
      if (!contestant.trusted() || contestant.method->kind != MethodKind::direct) continue;
      const Summary& summary = contestant.trial->summary;
      if (summary.diagnostics.ess >= sufficient_ess_share * static_cast<double>(summary.samples))
        return;
    }
    if (leader().trusted()) return;
    std::stable_sort(contestants_.rbegin(), contestants_.rend());
    for (Contestant& contestant : std::span(contestants_).first(2))
      try_out(contestant, second_trial_share);
  }

  void try_out(Contestant& contestant, double share) {
    if (context_.must_stop() == Stopped::interrupted) return;
    if (context_.budget.deadline_given && context_.seconds_left() < seconds_ / 2 && leader().trial)
      return;
    Context trial = context_;
    trial.seed = ScalarRandom(context_.seed, Purpose::pilot, ++trials_).next();
    trial.budget.samples.reset();
    trial.budget.precision.reset();
    double& work = trial.budget.work.emplace(share * seconds_ * work_per_second);
    try {
      const std::unique_ptr<Solver> solver = make(contestant);
      if (context_.budget.deadline_given) {
        work *= static_cast<double>(context_.executor().workers() * context_.executor().ranks());
        trial.budget.deadline = std::min(context_.elapsed() + 1.5 * share * seconds_,
                                         *with_share_of_time(context_, 0.5).budget.deadline);
      }
      if (solver->min_work() <= 4 * work) return contestant.judge(solver->run(trial, nullptr));
      contestant = {contestant.method, {}, Contestant::Outcome::too_slow, 0, "was too slow to try"};
    } catch (const EvidenceError& error) {
      if (error.proven()) throw;
      if (!contestant.trial)
        contestant = {.method = contestant.method,
                      .report = "drew nothing that agreed with the evidence"};
    } catch (const LimitError&) {
      if (!contestant.trial)
        contestant = {.method = contestant.method, .report = "did not fit the time or memory"};
    }
  }

  /// If the run ends before the winner can better its trial, the trial is the answer so far.
  Posterior run_winner(const Contestant& winner) {
    std::optional<Posterior> answer;
    try {
      if (!winner.trial || !context_.must_stop()) answer = make(winner)->run(context_, nullptr);
    } catch (const Error&) {
      if (!winner.trial || !context_.must_stop()) throw;
    }
    const std::optional<Stopped> cut = context_.must_stop();
    if (!cut || !winner.trial) return std::move(answer.value());
    if (answer && answer->summary.samples >= winner.trial->summary.samples)
      return std::move(*answer);
    answer = winner.trial;
    answer->summary.stopped = *cut;
    return std::move(*answer);
  }

  DiscreteProblem problem_;
  const Context& context_;
  double seconds_;  ///< What the whole run has, or is taken to have.
  std::vector<Contestant> contestants_;
  std::uint64_t trials_ = 0;
};

}  // namespace

Posterior race_samplers(const FactorGraph& graph, const Context& context, const DrawSink* sink) {
  return Race(graph, context).run(sink);
}

}  // namespace posteriori::detail
