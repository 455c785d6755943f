#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "elimination/schedule.hpp"
#include "run/share.hpp"

namespace posteriori::detail {
namespace {

constexpr double proof_seconds_without_a_limit = 60;
/// Exact inference has no partial answer. It must be expected to fit the first share of the time,
/// and at the second it gives way to the search.
constexpr double proof_expected_share = 0.5;
constexpr double proof_greatest_share = 0.7;

}  // namespace

Mode auto_map(const Plan& plan, const Context& context) {
  const double seconds = context.budget.deadline_given
                             ? proof_expected_share * std::max(0.0, context.seconds_left())
                             : proof_seconds_without_a_limit;
  std::string obstacle = "Exact inference does not fit the memory and the time.";
  try {
    if (std::optional<Mode> mode =
            try_exact_map(plan, with_share_of_time(context, proof_greatest_share),
                          exact_work_per_second * seconds)) {
      mode->summary.explanation = {
          "Exact inference fits the memory and the time, so no state is more probable."};
      return std::move(*mode);
    }
  } catch (const LimitError&) {
    obstacle = "Exact inference did not finish in its share of the time.";
  }

  Mode mode = annealing_map(plan, context);
  std::vector<std::string>& lines = mode.summary.explanation;
  lines = {std::move(obstacle),
           "Annealing searched instead, and then large blocks were given their best states."};
  if (plan.targets.size() < plan.size()) {
    lines.emplace_back("The targets then climbed in groups, with the rest summed out exactly.");
  }
  lines.emplace_back("The weight is that of the state given, but a more probable one may exist.");
  return mode;
}

}  // namespace posteriori::detail
