#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>

#include "compile/draw_schema.hpp"
#include "compile/result.hpp"
#include "inference/estimate/histogram.hpp"
#include "inference/estimate/interval.hpp"

namespace posteriori::detail {

/// To count one number of one draw; see `work_per_second`.
inline constexpr double work_per_number = 2.5;

inline constexpr std::string_view infinite_variance_code = "infinite-variance";
inline constexpr std::string_view unseen_tail_code = "unseen-tail";

/// How many draws of each of so many quantities are kept for their quantiles.
[[nodiscard]] inline std::size_t draws_to_keep(std::size_t quantities) {
  return std::clamp<std::size_t>((std::size_t{1} << 20U) / std::max<std::size_t>(quantities, 1),
                                 256, 16384);
}

/// How a quantity is counted. Sums are taken about its centre, so that they lose no digits.
struct Standardization : LocationScale {
  const Quantity* quantity = nullptr;
  bool whole = false;  ///< Whether its values are whole numbers.

  [[nodiscard]] bool is_binned() const { return quantity->shaped || quantity->singular; }
};

/// From a few draws. Empty `log_weights` are equal. The quantity must outlive the standardization.
[[nodiscard]] Standardization standardize(const Quantity& quantity, std::span<const double> values,
                                          std::span<const double> log_weights = {});

/// What a run has found of one quantity, in the units of its standardization.
struct NumberEstimate {
  Standardization units{};
  SampleSize size{};
  double mean = 0;
  double variance = 0;  ///< Of one draw.
  double variance_of_mean = 0;
  double error_of_variance = 0;  ///< A standard error.
  /// How concentrated the sum of squares is in a few blocks or chains, from 0 to 1.
  double concentration = 0;
  std::function<LogHistogram()> bins{};  ///< Valid until the run goes on.
  std::optional<double> rhat{};          ///< From Markov chains.

  [[nodiscard]] Estimate mean_estimate() const;
  /// Throws InputError if the values were too large to sum.
  [[nodiscard]] Distribution distribution() const;
  /// Why its error bars cannot be trusted, if they cannot.
  [[nodiscard]] std::optional<Warning> doubt() const;
};

/// Of `NumberEstimate::concentration`. A Cauchy variable stays near 0.5 however long the run; one
/// with a variance falls toward 0.
inline constexpr double max_concentration = 0.1;
[[nodiscard]] Warning no_variation(std::string_view label);
[[nodiscard]] Warning heavy_tailed(std::string_view label);

/// Whether a run has a warning on one of its numbers, which only draws from the tails could lift.
[[nodiscard]] bool has_doubtful_number(const Summary& summary);

/// In standard deviations, over `precision_ratio`; for an indicator, as a probability.
[[nodiscard]] double max_half_width(std::span<const NumberEstimate> estimates,
                                    double precision_ratio);
/// Whether there is a doubt that a longer run may still lift.
[[nodiscard]] bool needs_more_draws(std::span<const NumberEstimate> estimates);
/// Sets the posterior's numbers, and adds any doubt to its summary.
void report_numbers(std::span<const NumberEstimate> estimates, Posterior& posterior);

/// A standard deviation, from a variance and its standard error.
[[nodiscard]] Estimate deviation(double variance, double se, double critical);

/// With the usual quantiles, which `quantile` gives by their levels.
[[nodiscard]] Distribution make_distribution(const Estimate& mean, const Estimate& sd,
                                             const std::function<Estimate(double)>& quantile);
/// Equal steps between two quantiles. `share_below` is the distribution function.
[[nodiscard]] Histogram make_histogram(const std::function<double(double)>& quantile,
                                       const std::function<double(double)>& share_below,
                                       bool whole);
/// An exact normal distribution. With an `sd` of 0, a point mass.
[[nodiscard]] Distribution normal_distribution(double mean, double sd);

}  // namespace posteriori::detail
