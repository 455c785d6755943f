#include <algorithm>
#include <optional>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "run/share.hpp"

namespace posteriori::detail {
namespace {

constexpr double entries_per_second = 2e8;
constexpr double seconds_without_a_limit = 60;
/// Exact inference has no partial answer. It must be expected to fit the first share of the time,
/// and at the second it gives way to a method that has one.
constexpr double exact_expected_share = 0.5;
constexpr double exact_greatest_share = 0.8;

constexpr double trial_share = 0.1;
constexpr std::uint64_t trial_states = 100'000'000;
constexpr std::uint64_t fewest_trial_draws = 1024;
constexpr std::uint64_t most_trial_draws = 65536;
/// Weighting is worth much waste: its draws are cheap, and zeros cannot lock them in.
constexpr double least_effective_share = 0.002;

double exact_work(const Context& context) {
  const double seconds = context.budget.deadline_given
                             ? exact_expected_share * std::max(0.0, context.seconds_left())
                             : seconds_without_a_limit;
  return entries_per_second * seconds;
}

template <typename Result>
std::optional<Result> try_in_time(std::optional<Result> (*exact)(const Plan&, const Context&,
                                                                 double),
                                  const Plan& plan, const Context& context) {
  try {
    return exact(plan, with_share_of_time(context, exact_greatest_share), exact_work(context));
  } catch (const LimitError&) {
    return std::nullopt;
  }
}

bool has_findings(const Plan& plan) { return plan.potentials.size() > plan.size(); }

/// Judged by a short trial, whose draws are not those of the answer, so that they cannot bias it.
bool suits_weighting(const Plan& plan, const Context& context) {
  if (!plan.directed) return false;
  if (!has_findings(plan)) return true;
  Context trial = with_share_of_time(context, trial_share);
  trial.seed = ~context.seed;
  trial.budget.precision.reset();
  trial.budget.samples =
      std::clamp<std::uint64_t>(trial_states / plan.size(), fewest_trial_draws, most_trial_draws);
  try {
    const Summary summary = likelihood_weighting_query(plan, trial).summary;
    return summary.status != Status::unreliable &&
           summary.diagnostics.ess >= least_effective_share * static_cast<double>(summary.samples);
  } catch (const EvidenceError& error) {
    if (error.proven()) throw;
    return false;
  }
}

}  // namespace

Posterior auto_query(const Plan& plan, const Context& context) {
  if (auto exact = try_in_time(try_exact_query, plan, context)) return std::move(*exact);
  return suits_weighting(plan, context) ? likelihood_weighting_query(plan, context)
                                        : gibbs_query(plan, context);
}

Summary auto_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  if (plan.directed && !has_findings(plan)) return forward_sample(plan, context, outlet);
  if (auto exact = try_exact_sample(plan, context, outlet, exact_work(context))) {
    return std::move(*exact);
  }
  return gibbs_sample(plan, context, outlet);
}

}  // namespace posteriori::detail
