#include "inference/estimate/number_estimate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "inference/solver.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t histogram_steps = 20;
constexpr double histogram_tail = 0.005;
constexpr double draws_that_settle_a_doubt = 2e6;

constexpr std::string_view heavy_tailed_code = "heavy-tailed-value";
constexpr std::string_view unvarying_code = "no-variation";

}  // namespace

Histogram make_histogram(const std::function<double(double)>& quantile,
                         const std::function<double(double)>& share_below, bool whole) {
  double low = quantile(histogram_tail);
  double high = quantile(1 - histogram_tail);
  std::size_t steps = histogram_steps;
  if (whole) {
    const double count = std::round(high) - std::round(low) + 1;
    const double width = std::ceil(count / histogram_steps);
    steps = static_cast<std::size_t>(std::ceil(count / width));
    low = std::round(low) - 0.5;
    high = low + width * static_cast<double>(steps);
  }
  if (!(low < high)) return {low, high, {1}};
  // An atom at either end belongs inside.
  const double margin = (high - low) * 1e-9;
  Histogram histogram{low, high};
  double before = share_below(low - margin);
  for (std::size_t step = 1; step <= steps; ++step) {
    const double end = std::lerp(low, high, static_cast<double>(step) / static_cast<double>(steps));
    const double share = share_below(end + margin);
    histogram.p.push_back(share - std::exchange(before, share));
  }
  return histogram;
}

Standardization standardize(const Quantity& quantity, std::span<const double> values,
                            std::span<const double> log_weights) {
  Standardization units{{}, &quantity, quantity.indicator};
  const double top =
      log_weights.empty() ? 0 : *std::max_element(log_weights.begin(), log_weights.end());
  WeightedValues sorted;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) continue;
    sorted.emplace_back(values[i], log_weights.empty() ? 1 : std::exp(log_weights[i] - top));
  }
  if (sorted.empty() || quantity.indicator) return units;
  std::sort(sorted.begin(), sorted.end());
  units.whole = std::all_of(sorted.begin(), sorted.end(),
                            [](const auto& each) { return each.first == std::floor(each.first); });
  units.centre = weighted_quantile(sorted, 0.5);
  const double min = sorted.front().first;
  const double max = sorted.back().first;
  const double spread = weighted_quantile(sorted, 0.75) - weighted_quantile(sorted, 0.25);
  // Too small a scale costs only a few more bins, and too large a one blurs the quantiles.
  units.scale = spread > 0 ? spread / 2 : (max - min) / 1024;
  if (!(units.scale > 1e-290)) units.scale = std::max(std::abs(units.centre), 1.0) / 1024;
  // What crowds against zero is binned by its logarithm.
  const double nearest = min > 0 ? min : -max;
  if (quantity.shaped && !units.whole && nearest > 0 && nearest < std::abs(units.centre) / 8) {
    units.scale = std::max(nearest, std::abs(units.centre) * 0x1p-20);
    units.centre = 0;
  }
  // The fourth powers of draws far above these must still fit a double.
  units.scale = std::max({units.scale, 1e-30 * (max - min), 1e-60});
  return units;
}

Estimate NumberEstimate::mean_estimate() const {
  if (units.quantity->fixed) return {*units.quantity->fixed};
  if (units.quantity->indicator) return proportion(mean, variance_of_mean, size);
  const double value = units.centre + units.scale * mean;
  const double se = units.scale * std::sqrt(std::max(variance_of_mean, 0.0));
  return {value, se, value - size.critical * se, value + size.critical * se};
}

Estimate deviation(double variance, double se, double critical) {
  const auto root = [](double square) { return std::sqrt(std::max(square, 0.0)); };
  const double low = root(variance - critical * se);
  const double high = root(variance + critical * se);
  return {root(variance), (high - low) / (2 * critical), low, high};
}

Distribution make_distribution(const Estimate& mean, const Estimate& sd,
                               const std::function<Estimate(double)>& quantile) {
  Distribution made{.mean = mean, .sd = sd.value, .sd_estimate = sd};
  for (const double level : {0.05, 0.25, 0.5, 0.75, 0.95}) {
    made.quantiles.push_back({level, made.quantile_estimates.emplace_back(quantile(level)).value});
  }
  made.credible_low = quantile(0.025).value;
  made.credible_high = quantile(0.975).value;
  return made;
}

Distribution normal_distribution(double mean, double sd) {
  return make_distribution(
      {mean}, {sd}, [&](double level) { return Estimate{mean + sd * normal_quantile(level)}; });
}

Distribution NumberEstimate::distribution() const {
  const Quantity& quantity = *units.quantity;
  if (quantity.fixed) return normal_distribution(*quantity.fixed, 0);
  if (!std::isfinite(variance) || !std::isfinite(variance_of_mean)) {
    throw InputError(
        fmt::format("{} is undefined or too large to work with in some draws", quantity.label));
  }
  const Estimate own = deviation(variance, error_of_variance, size.critical);
  const Estimate sd{units.scale * own.value, units.scale * own.se, units.scale * own.low,
                    units.scale * own.high};
  if (!quantity.shaped) return {.mean = mean_estimate(), .sd = sd.value, .sd_estimate = sd};
  const LogHistogram counted = bins();
  const bool whole = units.whole && counted.kept_whole_numbers();
  // The mean's error shows a dependence between the draws that their weights do not.
  SampleSize worth = size;
  if (variance > 0 && variance_of_mean > 0)
    worth.effective_draws = std::min(size.effective_draws, variance / variance_of_mean);
  Distribution made = make_distribution(mean_estimate(), sd, [&](double level) {
    Estimate found = counted.estimate_quantile(level, units, worth);
    for (double* value : {&found.value, &found.low, &found.high})
      *value = whole ? std::round(*value) + 0.0 : *value;
    return found;
  });
  if (rhat && variance > 0 && variance_of_mean > 0) {
    made.ess = variance / variance_of_mean;
    made.rhat = rhat;
  }
  made.histogram = make_histogram(
      [&](double level) { return units.centre + units.scale * counted.quantile(level); },
      [&](double x) { return counted.share_below((x - units.centre) / units.scale); }, whole);
  return made;
}

std::optional<Warning> NumberEstimate::doubt() const {
  const Quantity& quantity = *units.quantity;
  if (!quantity.has_tails()) return std::nullopt;
  if (variance <= 1e-12 * mean * mean) return no_variation(quantity.label);
  if (!(concentration > max_concentration)) return std::nullopt;
  return heavy_tailed(quantity.label);
}

Warning no_variation(std::string_view label) {
  return {std::string(unvarying_code),
          fmt::format("{} had the same value in every draw, so its error is unknown", label),
          "try more samples, or a `proposal` that reaches where it differs"};
}

Warning heavy_tailed(std::string_view label) {
  return {std::string(heavy_tailed_code),
          fmt::format(
              "a few draws hold most of the variance of {}, so the error of its mean is unknown",
              label),
          "try more samples"};
}

bool has_doubtful_number(const Summary& summary) {
  return has_warning(summary, heavy_tailed_code) || has_warning(summary, unvarying_code) ||
         has_warning(summary, unseen_tail_code) || has_warning(summary, infinite_variance_code);
}

double max_half_width(std::span<const NumberEstimate> estimates, double precision_ratio) {
  double half_width = 0;
  for (const NumberEstimate& number : estimates) {
    const Estimate mean = number.mean_estimate();
    const double own = max_half_width({&mean, 1});
    if (number.units.quantity->indicator) {
      half_width = std::max(half_width, own);
    } else if (number.variance > 1e-12 * number.mean * number.mean) {
      half_width = std::max(
          half_width, own / (number.units.scale * std::sqrt(number.variance) * precision_ratio));
    }
  }
  return half_width;
}

bool needs_more_draws(std::span<const NumberEstimate> estimates) {
  return std::any_of(estimates.begin(), estimates.end(), [](const NumberEstimate& number) {
    return number.size.effective_draws < draws_that_settle_a_doubt && number.doubt();
  });
}

void report_numbers(std::span<const NumberEstimate> estimates, Posterior& posterior) {
  constexpr std::size_t max_warnings = 3;
  Summary& summary = posterior.summary;
  const bool trusted = summary.status == Status::estimated;
  for (const NumberEstimate& number : estimates) {
    posterior.numbers.push_back(number.distribution());
    const std::optional<Warning> doubt = trusted ? number.doubt() : std::nullopt;
    if (!doubt) continue;
    summary.status = Status::unreliable;
    if (summary.warnings.size() < max_warnings) summary.warnings.push_back(*doubt);
  }
}

}  // namespace posteriori::detail
