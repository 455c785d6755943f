// PSIS-LOO and WAIC (Vehtari, Gelman and Gabry, 2017), and DIC with Gelman's penalty.

#include "inference/hierarchical/predictive_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/diagnostics/pareto_tail.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/vectors.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Above this Pareto shape, importance sampling cannot leave an observation out.
constexpr double max_left_out_shape = 0.7;
/// More draws of each chain would hardly change a score, and take as long again to sort.
constexpr std::size_t max_scored_length = 4000;

double variance_among(Vector values) { return MeanEstimate(values, values.size()).variance; }

/// Replaces the largest of some increasing log weights, the last being 0, by the quantiles of their
/// Pareto fit. Returns its shape.
double smooth_tail(Vector& logs) {
  const auto count = static_cast<double>(logs.size());
  const auto length = static_cast<std::size_t>(std::min(count / 5, 3 * std::sqrt(count)));
  if (length < 5) return HUGE_VAL;
  const std::span<double> tail = std::span(logs).last(length);
  const double cutoff = std::exp(logs[logs.size() - length - 1]);
  Vector excesses;
  for (const double log : tail) excesses.push_back(std::exp(log) - cutoff);
  // Weights that tie have few values, and so are bounded.
  if (!(excesses[length / 4] > 1e-12 * cutoff)) return cutoff > 0 ? 0 : HUGE_VAL;
  const ParetoFit fit = fit_pareto(excesses);
  const double shape =
      (fit.shape * static_cast<double>(length) + 5) / (static_cast<double>(length) + 10);
  if (!std::isfinite(shape)) return HUGE_VAL;
  for (std::size_t i = 0; i < length; ++i) {
    const double level = (static_cast<double>(i) + 0.5) / static_cast<double>(length);
    tail[i] = std::min(
        std::log(cutoff + fit.scale * std::expm1(-shape * std::log1p(-level)) / shape), 0.0);
  }
  return shape;
}

PredictiveScores::Score score_of(const Vector& pointwise, double within_sample) {
  const double elpd = sum_up(pointwise);
  return {elpd, std::sqrt(static_cast<double>(pointwise.size()) * variance_among(pointwise)),
          within_sample - elpd};
}

}  // namespace

PredictiveScores score_predictions(const Traces& traces, std::size_t first,
                                   const JointDensity& density,
                                   std::span<const JointDensity::Factor> pointwise,
                                   Executor& executor, std::vector<Warning>& warnings) {
  const std::size_t count = pointwise.size();
  Vector fitted(count);
  Vector left_out(count);
  Vector penalised(count);
  Vector shapes(count);
  executor.for_each(count, [&](std::size_t i, std::size_t /*worker*/) {
    Vector logs = traces.of(first + i, max_scored_length);
    fitted[i] = log_sum(logs) - std::log(static_cast<double>(logs.size()));
    penalised[i] = fitted[i] - variance_among(logs);
    std::ranges::sort(logs, std::greater());
    Vector weights = logs;
    for (double& weight : weights) weight = logs.back() - weight;
    shapes[i] = smooth_tail(weights);
    add_multiple(logs, 1, weights);
    left_out[i] = log_sum(logs) - log_sum(weights);
  });
  Vector deviances = traces.of(first, max_scored_length);
  std::ranges::fill(deviances, 0);
  std::vector<std::string> doubtful;
  for (std::size_t i = 0; i < count; ++i) {
    add_multiple(deviances, -2, traces.of(first + i, max_scored_length));
    if (shapes[i] > max_left_out_shape) doubtful.push_back(density.name_of(pointwise[i].label));
  }
  if (!doubtful.empty()) {
    warnings.push_back(
        {"high-pareto-k",
         fmt::format(
             "the leave-one-out score is not to be trusted, since the fit leans too much on {}: {}",
             count_of(doubtful.size(), "observation"), join_names(doubtful, 80)),
         "refit without each of them, or integrate out any effect that only one observation "
         "informs"});
  }
  const double penalty = variance_among(deviances) / 2;
  return {.loo = score_of(left_out, sum_up(fitted)),
          .pareto_k = std::ranges::max(shapes),
          .waic = score_of(penalised, sum_up(fitted)),
          .dic = sum_up(deviances) / static_cast<double>(deviances.size()) + penalty,
          .dic_p = penalty};
}

void set_predictive_intervals(const Readout& replicates, std::span<const Vector> states,
                              std::uint64_t seed, std::span<PredictiveInterval> intervals) {
  constexpr int draws_from_a_state = 8;
  Readout::Memory memory = replicates.make_memory();
  Random random(seed, Purpose::checks, 1);
  Vector row(intervals.size());
  std::vector<Vector> draws(intervals.size());
  for (const Vector& state : states) {
    for (int turn = 0; turn < draws_from_a_state; ++turn) {
      replicates.read(state, memory, random, row);
      for (std::size_t i = 0; i < row.size(); ++i)
        draws[i].push_back(std::isnan(row[i]) ? HUGE_VAL : row[i]);
    }
  }
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    std::ranges::sort(draws[i]);
    intervals[i].low = draws[i][draws[i].size() / 40];
    intervals[i].high = draws[i][draws[i].size() - 1 - draws[i].size() / 40];
  }
}

}  // namespace posteriori::detail
