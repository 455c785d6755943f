#include "inference/diagnostics/tails.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "inference/diagnostics/branches.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {
namespace {

/// Where a variance exists, next to none of it lies at draws of less weight than this.
constexpr double log_weight_beyond_reach = -70;

/// A sum without its largest term, so that no one draw raises an alarm.
struct TrimmedSum {
  double total = 0;
  double largest = 0;

  void add(double term) {
    total += std::abs(term) > std::abs(largest) ? std::exchange(largest, term) : term;
  }
};

/// Whether the tail falls more slowly than x^-2, twice over. That shows a division by what may be
/// near zero, which no draw from the tails of its variables would.
bool falls_as_a_power(const NumberEstimate& number) {
  constexpr double step = 8;
  const double nearest = std::min(1024 / number.size.effective_draws, 0.1);
  if (nearest / (step * step) * number.size.effective_draws < 4) return false;
  const LogHistogram bins = number.bins();
  for (const double side : {0.0, 1.0}) {
    const auto reach = [&](double tail) {
      return std::abs(bins.quantile(std::abs(side - tail)) - bins.quantile(0.5));
    };
    const double middle = reach(nearest / step);
    if (middle > std::sqrt(step) * reach(nearest) && reach(nearest) > 0 &&
        reach(nearest / (step * step)) > std::sqrt(step) * middle)
      return true;
  }
  return false;
}

void check_tail(std::span<const double> log_weights, std::span<const double> values,
                const NumberEstimate& number, Summary& summary) {
  const Estimate mean = number.mean_estimate();
  const auto [min, max] = number.bins().extremes();
  // A chain may happen to stand at an extreme, and its small moves would then count as a tail.
  const double margin = (max - min) / 4;
  double within_reach = 0;
  double beyond_reach = 0;
  TrimmedSum shift;
  TrimmedSum spread;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double z = (values[i] - number.units.centre) / number.units.scale;
    const double gap = z - number.mean;
    const double weight = std::exp(log_weights[i]);
    (log_weights[i] < log_weight_beyond_reach ? beyond_reach : within_reach) += weight * gap * gap;
    if (z >= min - margin && z <= max + margin) continue;
    shift.add(weight * gap);
    spread.add(weight * gap * gap);
  }
  const Quantity& quantity = *number.units.quantity;
  const bool moves_mean = std::abs(shift.total) * number.units.scale > mean.se;
  if (!(beyond_reach <= within_reach / 5) || !std::isfinite(within_reach) ||
      (quantity.singular && falls_as_a_power(number))) {
    mark_unreliable(summary, infinite_variance_code,
                    fmt::format("{} has so heavy a tail that its mean and standard deviation may "
                                "not exist, though quantiles do",
                                quantity.label),
                    "use its quantiles, or ask for the mean of its logarithm");
  } else if (moves_mean || spread.total > std::min(number.variance, 2 * number.error_of_variance)) {
    const double change =
        moves_mean ? shift.total
                   : std::sqrt(number.variance + spread.total) - std::sqrt(number.variance);
    mark_unreliable(
        summary, unseen_tail_code,
        fmt::format("rare values of {} that no draw took may move its {} by {:.2g}", quantity.label,
                    moves_mean ? "mean" : "standard deviation", change * number.units.scale),
        "try `method=importance`, which seeks them out");
  }
}

/// How far from the mean any draw went.
double reach_of(std::span<const double> tail_values, const NumberEstimate& number) {
  const auto [min, max] = number.bins().extremes();
  const double mean = number.mean_estimate().value;
  double reach = (max - min) * number.units.scale;
  for (const double value : tail_values) reach = std::max(reach, std::abs(value - mean));
  return reach;
}

}  // namespace

void TailDraws::add(double log_weight, const LaneVector* quantities, std::size_t lane) {
  log_weights.push_back(log_weight);
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row].push_back(quantities[row][lane]);
}

void check_tails(const TailDraws& draws, std::span<const NumberEstimate> numbers,
                 Summary& summary) {
  const std::size_t earlier = summary.warnings.size();
  for (std::size_t i = 0; i < numbers.size() && summary.warnings.size() == earlier; ++i) {
    if (!numbers[i].units.quantity->has_tails()) continue;
    const auto values = i < draws.values.size() ? draws.values[i] : std::span<const double>();
    check_tail(draws.log_weights, values, numbers[i], summary);
    if (i < draws.jumps.size() && summary.warnings.size() == earlier)
      check_jump(numbers[i].units.quantity->label, draws.jumps[i], reach_of(values, numbers[i]),
                 summary);
  }
}

}  // namespace posteriori::detail
