#include "inference/diagnostics/sampler_run.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {
namespace {

/// About a day: longer than anyone means to wait without having said so.
constexpr double hopeless_work = 1e5 * work_per_second;

}  // namespace

Posterior SamplerRun::run(const DrawSink* sink) {
  if (sink != nullptr) {
    const Summary stream = stream_draws(
        context_, *sink, [&](std::uint64_t max) { return next_draws(max, sink->weights); });
    Posterior posterior = conclude(stream.samples);
    posterior.summary.stopped = stream.stopped;
    posterior.summary.samples = stream.samples;
    return posterior;
  }
  std::optional<Stopped> stopped;
  while (!stopped) stopped = advance();
  Posterior posterior = conclude({});
  schema_.arrange(probabilities(), posterior);
  const std::vector<NumberEstimate> means = numbers();
  const bool has_mixed = posterior.summary.status == Status::estimated;
  report_numbers(means, posterior);
  const auto has_tails = [](const Quantity& quantity) { return quantity.has_tails(); };
  if (has_mixed && *stopped != Stopped::interrupted &&
      std::any_of(schema_.quantities.begin(), schema_.quantities.end(), has_tails)) {
    // It keeps every value of every quantity, and takes some five times the work of a plain draw.
    const double affordable =
        std::min(4e6 / static_cast<double>(schema_.quantities.size()),
                 work_per_second / 50 / (work() / static_cast<double>(samples())));
    check_tails(
        tail_draws(whole_chunks(static_cast<std::size_t>(std::clamp(affordable, 256.0, 8192.0)))),
        means, posterior.summary);
  }
  posterior.summary.stopped = *stopped;
  posterior.summary.samples = samples();
  if (stopped == Stopped::done) {
    posterior.summary.warnings.push_back(
        {"precision-not-reached",
         "the precision asked for is out of this method's reach, so the run gave up",
         "set `time` or `samples` to go on regardless"});
  }
  history_.attach(posterior);
  return posterior;
}

std::optional<Stopped> SamplerRun::limit_reached() const {
  const Budget& budget = context_.budget;
  if (budget.samples && samples() >= *budget.samples) return Stopped::samples;

  std::optional<double> half_width;
  bool trusted = false;
  if ((budget.precision || context_.options().progress) && has_intervals()) {
    const std::vector<NumberEstimate> means = numbers();
    half_width = std::max(max_half_width(probabilities()),
                          max_half_width(means, budget.precision_ratio_of_means));
    const bool matters = half_width <= budget.precision || work() > patience;
    trusted = !matters || (diagnose().status == Status::estimated && !needs_more_draws(means));
  }
  // The share done of the work that the precision needs, since errors fall as its square root.
  const double done =
      budget.precision && half_width ? std::pow(*budget.precision / *half_width, 2) : 0;
  if (done >= 1 && trusted) return Stopped::precision;
  if (budget.work && work() >= *budget.work) return Stopped::samples;
  if (!budget.samples && !budget.deadline && work() > patience) {
    const bool stuck = !trusted && work() > 3 * patience;
    if (stuck || work() > std::min(done, 1.0) * hopeless_work) return Stopped::done;
  }

  const double fraction = std::max(
      {trusted ? done : 0,
       budget.samples ? static_cast<double>(samples()) / static_cast<double>(*budget.samples) : 0,
       context_.wall_seconds() / budget.deadline.value_or(HUGE_VAL)});
  context_.report({.stage = "sampling",
                   .fraction = std::min(fraction, 1.0),
                   .samples = samples(),
                   .precision = half_width});
  return std::nullopt;
}

}  // namespace posteriori::detail
