// The Kalman filter (Kalman, 1960) in square-root form, one scalar observation at a time (Potter
// and Stern, 1963).

#include "inference/filtering/kalman.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "kernels/matrix.hpp"
#include "posteriori/error.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// What is left of an exact cancellation is rounding, and must not pass for an uncertainty.
constexpr double cancelled_share = 1e-11;

/// Each number as its mean, plus a row of loadings on independent standard normals.
class LaneBelief {
 public:
  LaneBelief(const KalmanStep& step, const LaneVector* inputs, LaneVector* results)
      : step_(step),
        inputs_(inputs),
        results_(results),
        earlier_(step.earlier),
        size_(earlier_ + step.equations.size()),
        mean_(size_),
        root_(size_),
        direction_(size_),
        kept_(step.carried.size() * size_) {}

  void run(std::size_t lane) {
    lane_ = lane;
    load();
    for (std::size_t number = earlier_; number < size_; ++number) {
      const KalmanStep::Equation& equation = step_.equations[number - earlier_];
      predict(number, equation);
      if (equation.reading_row) observe(number, equation);
    }
    for (const KalmanStep::Target& target : step_.targets) {
      const std::size_t number = target.number;
      const double variance =
          std::inner_product(row(number).begin(), row(number).end(), row(number).begin(), 0.0);
      result(target.first_row) = mean_[number];
      result(target.first_row + 1) = variance;
      double& draw = result(target.first_row + 2);
      draw = mean_[number] + std::sqrt(variance) * draw;
    }
    store();
  }

 private:
  std::span<double> row(std::size_t number) { return {&root_(number, 0), size_}; }
  void add_to_row(std::size_t number, double factor, std::span<const double> other) {
    for (std::size_t i = 0; i < size_; ++i) root_(number, i) += factor * other[i];
  }

  void clear_if_cancelled(std::size_t number, double spread) {
    if (euclidean_norm(row(number)) < cancelled_share * spread) std::ranges::fill(row(number), 0);
  }

  double& result(std::size_t row) { return results_[row][lane_]; }

  void load() {
    std::fill(root_.entries.begin(), root_.entries.end(), 0);
    const LaneVector* next = inputs_ + step_.belief_row;
    for (std::size_t i = 0; i < earlier_; ++i) mean_[i] = (*next++)[lane_];
    for (std::size_t i = 0; i < earlier_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) root_(i, j) = (*next++)[lane_];
    }
  }

  void predict(std::size_t number, const KalmanStep::Equation& equation) {
    std::size_t next = equation.first_row;
    mean_[number] = result(next++);
    root_(number, number) = result(next++);
    const bool is_computed = root_(number, number) == 0;
    double spread = 0;
    for (const std::size_t parent : equation.parents) {
      const double slope = result(next++);
      mean_[number] += slope * mean_[parent];
      add_to_row(number, slope, row(parent));
      if (is_computed) spread += std::abs(slope) * euclidean_norm(row(parent));
    }
    if (is_computed) clear_if_cancelled(number, spread);
  }

  /// Potter's update: the reading's own direction is projected out of every row.
  void observe(std::size_t number, const KalmanStep::Equation& equation) {
    const double sd = euclidean_norm(row(number));
    if (sd == 0) {
      throw InputError(fmt::format(
          "{} is fixed by the other readings, so no value of it has any density; leave it out, or "
          "give it some noise",
          quote(equation.name)));
    }
    const double reading = inputs_[*equation.reading_row][lane_];
    const double innovation = (reading - mean_[number]) / sd;
    result(step_.weight_row) -=
        innovation * innovation / 2 + std::log(sd * std::numbers::sqrt2 / std::numbers::inv_sqrtpi);
    for (std::size_t i = 0; i < size_; ++i) direction_[i] = std::exchange(root_(number, i), 0) / sd;
    for (std::size_t other = 0; other < number; ++other) {
      const double loading =
          std::inner_product(direction_.begin(), direction_.end(), row(other).begin(), 0.0);
      mean_[other] += loading * innovation;
      add_to_row(other, -loading, direction_);
      if (direction_[number] == 0) clear_if_cancelled(other, std::abs(loading));
    }
    mean_[number] = reading;
  }

  /// Rotates the carried rows to a lower triangle, which leaves their covariance as it is.
  void store() {
    LaneVector* next = results_ + step_.belief_row;
    for (std::size_t i = 0; i < step_.carried.size(); ++i) {
      (*next++)[lane_] = mean_[step_.carried[i]];
      std::copy_n(row(step_.carried[i]).begin(), size_, &kept_[i * size_]);
    }
    rotate_to_lower_triangle(kept_, size_);
    for (std::size_t i = 0; i < step_.carried.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) (*next++)[lane_] = kept_[i * size_ + j];
    }
  }

  const KalmanStep& step_;
  const LaneVector* inputs_;
  LaneVector* results_;
  std::size_t lane_ = 0;
  std::size_t earlier_;
  std::size_t size_;
  std::vector<double> mean_;
  Matrix root_;
  std::vector<double> direction_;
  std::vector<double> kept_;
};

}  // namespace

void KalmanStep::run(const LaneVector* inputs, LaneVector* results, std::size_t lanes) const {
  LaneBelief belief(*this, inputs, results);
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    if (results[weight_row][lane] > -HUGE_VAL) belief.run(lane);
  }
}

}  // namespace posteriori::detail
