// The planner. It takes a plan that is already pruned and has its zeros propagated, splits it into
// independent parts, solves exactly each part that fits, and races samplers on the others.

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "backends/race.hpp"
#include "plan/parts.hpp"
#include "run/share.hpp"

namespace posteriori::detail {
namespace {

constexpr double seconds_without_a_limit = 60;
/// Exact inference has no partial answer. It must be expected to fit the first share of the time,
/// and at the second it gives way to a method that has one.
constexpr double exact_expected_share = 0.5;
constexpr double exact_greatest_share = 0.8;

double exact_work(const Context& context) {
  const double seconds = context.budget.deadline_given
                             ? exact_expected_share * std::max(0.0, context.seconds_left())
                             : seconds_without_a_limit;
  return exact_work_per_second * seconds;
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

std::string exact_fits(std::size_t variables) {
  return fmt::format("exact inference on {} variables fits the memory and time", variables);
}

std::optional<Posterior> solve_exactly(const Plan& plan, const Context& context) {
  std::optional<Posterior> exact = try_in_time(try_exact_query, plan, context);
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
      fmt::format("the {} unknowns fall into {} independent parts; exact inference fits {} of them",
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
    summary.explanation.emplace_back("with no findings, forward draws are exact");
    return summary;
  }
  if (auto exact = try_exact_sample(plan, context, outlet, exact_work(context))) {
    exact->explanation.push_back(exact_fits(plan.size()));
    return std::move(*exact);
  }
  Race race(plan, context);
  return race.stream(outlet);
}

}  // namespace posteriori::detail
