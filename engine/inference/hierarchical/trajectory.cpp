#include "inference/hierarchical/trajectory.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "kernels/bytecode.hpp"
#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

/// An energy this far above the start's is taken for a blow-up, as in Stan.
constexpr double blow_up = 1000;
/// Far out in a tail the energy can fall by more than a double's exponent holds.
constexpr double max_log_weight = 600;

}  // namespace

void fill_with_normals(std::span<double> values, Random& random) {
  LaneVector noise;
  for (std::size_t first = 0; first < values.size(); first += chunk_lanes) {
    fill_normal(noise, random);
    std::copy_n(noise.begin(), std::min(chunk_lanes, values.size() - first), &values[first]);
  }
}

void Trajectory::begin(const GradientPoint& point, const Preconditioner& metric, Random& random) {
  const std::size_t size = point.position.size();
  front_.point = point;
  for (Vector* vector : {&front_.momentum, &front_.force, &spare_}) vector->resize(size);
  fill_with_normals(front_.momentum, random);
  metric.force(point.gradient, front_.force);
  first_energy_ = dot(front_.momentum, front_.momentum) / 2 - point.log_density;
}

double Trajectory::leapfrog(const LogDensityFunction& density, const Preconditioner& metric,
                            double step) {
  GradientPoint& point = front_.point;
  add_multiple(front_.momentum, step / 2, front_.force);
  metric.velocity(front_.momentum, spare_);
  add_multiple(point.position, step, spare_);
  point.log_density = density(point.position, point.gradient);
  metric.force(point.gradient, front_.force);
  add_multiple(front_.momentum, step / 2, front_.force);
  return first_energy_ + point.log_density - dot(front_.momentum, front_.momentum) / 2;
}

bool Trajectory::join(Stretch& earlier, Stretch& later) {
  const auto goes_on = [](const Vector& sum, const Vector& first, const Vector& last) {
    return dot(sum, first) > 0 && dot(sum, last) > 0;
  };
  // A turn can hide at the seam, so each half is also tested with the next point of the other.
  if (!later.is_point) {
    add_multiple(spare_ = earlier.sum, 1, later.first);
    if (!goes_on(spare_, earlier.first, later.first)) return false;
    add_multiple(spare_ = later.sum, 1, earlier.last);
    if (!goes_on(spare_, earlier.last, later.last)) return false;
  }
  if (earlier.is_point) earlier.first = earlier.sum;
  earlier.is_point = false;
  add_multiple(earlier.sum, 1, later.sum);
  earlier.last.swap(later.is_point ? later.sum : later.last);
  return goes_on(earlier.sum, earlier.first, earlier.last);
}

double Trajectory::extend(std::size_t depth, double step, const LogDensityFunction& density,
                          const Preconditioner& metric, Outcome& outcome, Random& random) {
  double total = 0;
  double last_gain = 0;
  for (std::size_t leaf = 0; leaf < std::size_t{1} << depth; ++leaf) {
    const double gain = leapfrog(density, metric, step);
    ++outcome.steps;
    if (!(gain > -blow_up && gain < HUGE_VAL)) {
      // A blow-up shows in the energy before it overflows.
      outcome.left_support = !std::isfinite(front_.point.log_density) && std::abs(last_gain) < 5;
      outcome.diverged = !outcome.left_support;
      return 0;
    }
    const double weight = std::exp(std::min(last_gain = gain, max_log_weight));
    outcome.acceptance += std::min(weight, 1.0);
    total += weight;
    if (random.uniform() * total < weight) candidate_ = front_.point;
    newest_.sum = front_.momentum;
    newest_.is_point = true;
    const auto complete = static_cast<std::size_t>(std::countr_one(leaf));
    for (std::size_t level = 0; level < complete; ++level) {
      if (!join(pending_[level], newest_)) return 0;
      std::swap(pending_[level], newest_);
    }
    std::swap(pending_[complete], newest_);
  }
  return std::max(total, std::numeric_limits<double>::min());
}

Trajectory::Outcome Trajectory::move(GradientPoint& point, const LogDensityFunction& density,
                                     const Settings& settings, Random& random) {
  pending_.resize(std::max(pending_.size(), settings.max_doublings));
  begin(point, settings.metric, random);
  back_ = front_;
  whole_.sum = front_.momentum;
  whole_.is_point = true;
  Outcome outcome;
  bool goes_on = true;
  double step = settings.step;
  double old_weight = 1;
  for (std::size_t depth = 0; depth < settings.max_doublings && goes_on; ++depth) {
    if (random.next() % 2 == 1) {
      std::swap(front_, back_);
      whole_.first.swap(whole_.last);
      step = -step;
    }
    const double weight = extend(depth, step, density, settings.metric, outcome, random);
    // The new half is favoured, which keeps the target and moves further.
    if (weight > 1e-300 && random.uniform() * old_weight < weight) std::swap(point, candidate_);
    old_weight += weight;
    goes_on = weight > 0 && join(whole_, pending_[depth]);
  }
  outcome.acceptance /= static_cast<double>(outcome.steps);
  return outcome;
}

double Trajectory::find_step(const GradientPoint& point, const LogDensityFunction& density,
                             Settings settings, Random& random) {
  const auto is_accepted = [&] {
    begin(point, settings.metric, random);
    return leapfrog(density, settings.metric, settings.step) > -0.5;
  };
  const bool grows = is_accepted();
  for (int trial = 0; trial < (grows ? 6 : 50); ++trial) {
    settings.step *= grows ? 2 : 0.5;
    if (is_accepted() != grows) break;
  }
  return grows ? settings.step / 2 : settings.step;
}

StepAdaptation::StepAdaptation(double step, double target)
    : target_(target),
      log_centre_(std::log(step)),
      log_step_(log_centre_),
      log_average_(log_centre_) {}

void StepAdaptation::learn(double acceptance) {
  // Stan's is 0.05, which swings too widely for windows of a few dozen moves.
  constexpr double shrinkage = 0.12;
  constexpr double head_start = 10;
  ++count_;
  shortfall_ += (target_ - acceptance - shortfall_) / (count_ + head_start);
  log_step_ = log_centre_ - std::sqrt(count_) / shrinkage * shortfall_;
  log_average_ += (log_step_ - log_average_) * std::pow(count_, -0.75);
}

double StepAdaptation::step() const { return std::exp(log_step_); }

}  // namespace posteriori::detail
