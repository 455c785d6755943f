// The planner. It takes a plan that is already pruned and has its zeros propagated, splits it into
// independent parts, solves exactly each part that fits, and races samplers on the others.

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact_attempt.hpp"
#include "backends/race.hpp"
#include "plan/parts.hpp"
#include "run/share.hpp"

namespace posteriori::detail {
namespace {

std::string exact_fits(std::size_t variables) {
  return fmt::format("Exact inference on {} variables fits the memory and the time.", variables);
}

std::optional<Posterior> solve_exactly(const Plan& plan, const Context& context) {
  std::optional<Posterior> exact = attempt_in_time(try_exact_query, plan, context);
  if (exact) exact->summary.explanation.push_back(exact_fits(plan.size()));
  return exact;
}

Posterior solve_by_sampling(const Plan& plan, const Context& context) {
  Race race(plan, context);
  return race.estimate();
}

/// Exact parts go first, since they have no partial answer. Samplers share the time that is left.
Posterior solve_parts(const Plan& plan, const std::vector<Part>& parts, const Context& context) {
  std::vector<std::optional<Posterior>> exact;
  auto variables_left = static_cast<double>(plan.size());
  double variables_to_sample = 0;
  for (const Part& part : parts) {
    const auto size = static_cast<double>(part.plan.size());
    const double share = size / (variables_left + variables_to_sample);
    exact.push_back(solve_exactly(part.plan, with_share_of_time(context, (1 + share) / 2)));
    variables_left -= size;
    if (!exact.back()) variables_to_sample += size;
  }

  std::vector<Posterior> answers;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (exact[i]) {
      answers.push_back(std::move(*exact[i]));
      answers.back().summary.explanation.clear();
      continue;
    }
    const auto size = static_cast<double>(parts[i].plan.size());
    Context own = with_share_of_time(context, size / variables_to_sample);
    own.seed += i;
    answers.push_back(solve_by_sampling(parts[i].plan, own));
    variables_to_sample -= size;
  }
  Posterior whole = join_parts(plan, parts, answers);
  const auto solved = std::count_if(exact.begin(), exact.end(), [](auto& e) { return bool(e); });
  whole.summary.explanation.insert(
      whole.summary.explanation.begin(),
      fmt::format(
          "The {} unknowns fall into {} independent parts. Exact inference fits {} of them.",
          plan.size(), parts.size(), solved));
  return whole;
}

}  // namespace

Posterior auto_query(const Plan& plan, const Context& context) {
  if (const std::vector<Part> parts = split_into_parts(plan); !parts.empty()) {
    return solve_parts(plan, parts, context);
  }
  if (auto exact = solve_exactly(plan, context)) return std::move(*exact);
  return solve_by_sampling(plan, context);
}

Summary auto_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  if (plan.directed && plan.potentials.size() == plan.size()) {
    Summary summary = forward_sample(plan, context, outlet);
    summary.explanation.emplace_back("With no findings, forward draws are exact.");
    return summary;
  }
  if (auto exact = try_exact_sample(plan, context, outlet, affordable_exact_work(context))) {
    exact->explanation.push_back(exact_fits(plan.size()));
    return std::move(*exact);
  }
  Race race(plan, context);
  return race.stream(outlet);
}

}  // namespace posteriori::detail
