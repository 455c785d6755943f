#include "tasks/fit/irregular.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/solver.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Values on both sides of `x`, at every distance from its rounding to far beyond its size.
Vector values_around(double x) {
  Vector values{x};
  for (int quarter = -160; quarter <= 60; quarter += quarter < -40 ? 4 : 1) {
    const double distance = std::max(std::abs(x), 1.0) * std::exp2(quarter / 4.0);
    values.insert(values.end(), {x - distance, x + distance});
  }
  std::ranges::sort(values);
  return values;
}

/// The middle of the best stretch, on ever finer grids.
double best_value(const Objective& objective, Vector x, std::size_t i) {
  constexpr int levels = 3;
  constexpr int steps = 40;
  Vector values = values_around(x[i]);
  for (int level = 0;; ++level) {
    Vector totals;
    for (const double value : values) {
      x[i] = value;
      totals.push_back(objective(x).total);
    }
    const auto first = static_cast<std::size_t>(std::ranges::max_element(totals) - totals.begin());
    std::size_t last = first;
    while (last + 1 < totals.size() && totals[last + 1] == totals[first]) ++last;
    if (level == levels) return std::midpoint(values[first], values[last]);
    const double low = values[first - (first > 0 ? 1 : 0)];
    const double high = values[std::min(last + 1, values.size() - 1)];
    values = {values[first]};
    for (int step = 0; step <= steps; ++step)
      values.push_back(std::lerp(low, high, 1.0 * step / steps));
    std::ranges::sort(values);
  }
}

/// The parameters along which the likelihood never falls, as under separation or in a mixture's
/// component that has shrunk to a point. Empty at a true maximum.
std::vector<std::size_t> runaway_parameters(const Objective& objective, const Vector& parameters) {
  const FormulaLikelihood::Value now = objective(parameters);
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const auto loss_at = [&](double factor) {
      return now.total - objective(moved(parameters, i, (factor - 1) * parameters[i])).total;
    };
    // A spread may shrink until the digits of its mean, or its own range, give out.
    const bool is_exhausted =
        parameters[i] != 0 && std::abs(parameters[i]) < 1e-140 && loss_at(2) > 0.1;
    if (loss_at(0.5) < -0.01 || is_exhausted ||
        std::sqrt(now.information[i]) * std::abs(parameters[i]) > 1e14)
      found.push_back(i);
  }
  if (!found.empty() || !now.is_finite()) return found;

  // The suspects are each parameter alone, and the axes along which doubling hardly changes the
  // likelihood.
  std::vector<Vector> suspects;
  for (std::size_t i = 0; i < parameters.size(); ++i)
    suspects.push_back(moved(Vector(parameters.size()), i, parameters[i]));
  const Axes axes = principal_axes(objective.fall_from(parameters, now.gradient), suspects, 1e-6);
  for (std::size_t k = 0; k < axes.curvatures.size() && axes.curvatures[k] < 0.01; ++k)
    suspects.push_back(axes.directions[k]);
  for (std::size_t k = 0; k < 2 * suspects.size(); ++k) {
    const Vector& direction = suspects[k / 2];
    Vector shares(parameters.size());
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] = parameters[i] == 0 ? 0 : std::abs(direction[i] / parameters[i]);
    const double largest = *std::max_element(shares.begin(), shares.end());
    const auto loss_at = [&](double length) {
      return now.total -
             objective(moved(parameters, direction, (k % 2 == 0 ? length : -length) / largest))
                 .total;
    };
    const auto falls_back = [&](double length) {
      return loss_at(length) > 0.1 && loss_at(length) < HUGE_VAL;
    };
    // The nearer point rules out a parameter whose sign does not matter.
    if (largest == 0 || !(loss_at(2) < 1e-4) || !(loss_at(0.9) < 1e-4) ||
        !(falls_back(-2) || falls_back(-0.999999) || falls_back(1e-12 - 1)))
      continue;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (shares[i] > largest / 10 && std::count(found.begin(), found.end(), i) == 0)
        found.push_back(i);
    }
  }
  return found;
}

/// The parameters that may only be whole numbers, as a binomial's count.
std::vector<std::size_t> whole_parameters(const Objective& objective, const Vector& parameters) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const auto allows = [&](double step) {
      return std::isfinite(objective(moved(parameters, i, step)).total);
    };
    if (parameters[i] == std::round(parameters[i]) && !allows(0.5) && allows(1)) found.push_back(i);
  }
  return found;
}

}  // namespace

double scan_jumps(const Objective& objective, Vector& parameters) {
  double gain = 0;
  for (const std::size_t i : objective.likelihood.jumps()) {
    const Vector there = moved(parameters, i, best_value(objective, parameters, i) - parameters[i]);
    const double rise = objective(there).total - objective(parameters).total;
    if (!(rise > 1e-9 && rise < HUGE_VAL)) continue;
    parameters = there;
    gain += rise;
  }
  return gain;
}

void check_maximum(const Objective& objective, double max_gain, FitAnswer& answer) {
  const auto names_of = [&](std::span<const std::size_t> positions) {
    std::vector<std::string> names;
    for (const std::size_t i : positions) names.push_back(quote(answer.model.parameters()[i].name));
    return join_names(names);
  };
  const Maximum maximum = maximize_parameters(objective, parameter_values(answer.model), true);
  const std::vector<std::size_t> runaways = runaway_parameters(objective, maximum.parameters);
  const std::vector<std::size_t> whole = whole_parameters(objective, maximum.parameters);
  const std::span<const std::size_t> jumps = objective.likelihood.jumps();
  if (objective.context.must_stop()) {
    return mark_unreliable(answer, "not-converged", "the run ended before its maximum was checked",
                           "raise `time`");
  }
  if (!whole.empty() || !jumps.empty())
    answer.status = std::max(answer.status, Status::approximate);
  for (const std::size_t& i : whole) {
    answer.warnings.push_back(
        {"parameter-unreached",
         fmt::format("{} must be a whole number, so it was not learned", names_of({&i, 1}))});
  }
  if (!jumps.empty()) {
    answer.warnings.push_back(
        {"parameter-jumps",
         fmt::format(
             "the likelihood jumps with {}, so a scan found the value, and a better one may exist",
             names_of(jumps)),
         "try `restarts`"});
  }
  const double tolerance = 1e-4 * static_cast<double>(maximum.parameters.size());
  if (!runaways.empty()) {
    mark_unreliable(
        answer, "no-maximum",
        fmt::format(
            "the likelihood has no maximum: it keeps rising as {} runs off to zero or infinity",
            names_of(runaways)),
        "the data may be perfectly separated, or a spread may have shrunk to nothing; add data, "
        "or simplify the model");
  } else if (maximum.gain > tolerance + max_gain || !(maximum.gain_left <= tolerance)) {
    mark_unreliable(answer, "not-converged",
                    "the parameters came to rest where the likelihood still rises",
                    "try other starting values, or `restarts`");
  }
}

}  // namespace posteriori::detail
