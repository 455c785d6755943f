#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact_attempt.hpp"

namespace posteriori::detail {

Mode auto_map(const Plan& plan, const Context& context) {
  if (std::optional<Mode> mode = attempt_in_time(try_exact_map, plan, context)) {
    mode->summary.explanation = {
        "Exact inference fits the memory and the time, so no state is more probable."};
    return std::move(*mode);
  }

  Mode mode = annealing_map(plan, context);
  std::vector<std::string>& lines = mode.summary.explanation;
  lines = {"Exact inference does not fit the memory and the time.",
           "Annealing searched instead, and then large blocks were given their best states."};
  if (plan.targets.size() < plan.size()) {
    lines.emplace_back("The targets then climbed in groups, with the rest summed out exactly.");
  }
  lines.emplace_back("The weight is that of the state given, but a more probable one may exist.");
  return mode;
}

}  // namespace posteriori::detail
