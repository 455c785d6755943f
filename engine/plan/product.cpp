#include "plan/product.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {
namespace {

/// Looking further back for a bundle with room would make the search quadratic.
constexpr std::size_t bundles_tried = 16;

bool holds(std::span<const Var> scope, Var variable) {
  return std::find(scope.begin(), scope.end(), variable) != scope.end();
}

double entries_with(const Plan& plan, const Bundle& bundle, const Potential& potential) {
  double entries = plan.combinations(bundle.scope);
  for (const Var variable : potential.scope) {
    if (!holds(bundle.scope, variable)) entries *= plan.states[variable];
  }
  return entries;
}

}  // namespace

std::vector<std::int32_t> projection(const Plan& plan, std::span<const Var> scope,
                                     std::span<const Var> part) {
  const std::vector<std::size_t> strides = plan.strides(part);
  std::vector<std::int32_t> offsets(static_cast<std::size_t>(plan.combinations(scope)));
  std::size_t done = 1;
  for (std::size_t axis = scope.size(); axis-- > 0;) {
    const auto place = std::find(part.begin(), part.end(), scope[axis]);
    const auto stride =
        static_cast<std::int32_t>(place == part.end() ? 0 : strides[place - part.begin()]);
    const std::size_t end = done * plan.states[scope[axis]];
    for (std::size_t entry = done; entry < end; ++entry) {
      offsets[entry] = offsets[entry - done] + stride;
    }
    done = end;
  }
  return offsets;
}

bool has_zero(const Potential& potential) {
  return std::find(potential.logs.begin(), potential.logs.end(), log_zero) != potential.logs.end();
}

void Bundle::add(const Potential& potential) {
  potentials.push_back(&potential);
  for (const Var variable : potential.scope) {
    if (!holds(scope, variable)) scope.push_back(variable);
  }
}

std::vector<double> multiply(const Plan& plan, std::span<const Potential* const> potentials,
                             std::span<const Var> scope) {
  std::vector<double> logs(static_cast<std::size_t>(plan.combinations(scope)));
  for (const Potential* potential : potentials) {
    const std::vector<std::int32_t> offsets = projection(plan, scope, potential->scope);
    for (std::size_t entry = 0; entry < logs.size(); ++entry) {
      logs[entry] += potential->logs[offsets[entry]];
    }
  }
  return logs;
}

std::vector<Bundle> bundle(const Plan& plan, std::span<const Potential* const> potentials,
                           double most_entries) {
  std::vector<Bundle> bundles;
  for (const Potential* potential : potentials) {
    Bundle* best = nullptr;
    double least_growth = 0;
    for (Bundle& candidate : std::span(bundles).last(std::min(bundles.size(), bundles_tried))) {
      const double entries = entries_with(plan, candidate, *potential);
      const double growth = entries / plan.combinations(candidate.scope);
      const bool costs_nothing = growth == 1 || entries == plan.combinations(potential->scope);
      if ((entries <= most_entries || costs_nothing) && (!best || growth < least_growth)) {
        best = &candidate;
        least_growth = growth;
      }
    }
    (best != nullptr ? *best : bundles.emplace_back()).add(*potential);
  }
  return bundles;
}

std::vector<double> rescale_rows(std::span<double> logs, std::size_t states) {
  std::vector<double> largest(logs.size() / states);
  for (std::size_t row = 0; row < largest.size(); ++row) {
    const std::span<double> entries = logs.subspan(row * states, states);
    largest[row] = *std::max_element(entries.begin(), entries.end());
    if (largest[row] == log_zero) continue;
    for (double& entry : entries) entry -= largest[row];
  }
  return largest;
}

std::vector<double> row_weights(std::vector<double> logs, std::size_t states) {
  rescale_rows(logs, states);
  for (double& entry : logs) entry = std::exp(entry);
  return logs;
}

}  // namespace posteriori::detail
