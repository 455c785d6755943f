#include "inference/hierarchical/metric.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/matrix.hpp"
#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

/// A direction whose variance is off by less than this costs more to stretch than it saves.
constexpr double min_variance_ratio = 2;
/// Added to both covariances. It leaves alone the directions that no point has explored.
constexpr double ridge = 1e-6;

/// Adds to an orthonormal basis what it lacks of a vector.
void extend_basis(std::vector<Vector>& basis, Vector vector) {
  const double whole = dot(vector, vector);
  for (const Vector& known : basis) add_multiple(vector, -dot(known, vector), known);
  const double rest = dot(vector, vector);
  if (!(rest > 1e-10 * whole)) return;
  for (double& entry : vector) entry /= std::sqrt(rest);
  basis.push_back(std::move(vector));
}

/// In a basis or, if that is empty, as they are.
Matrix covariance_in(const std::vector<Vector>& basis, std::span<const GradientPoint> rows,
                     Vector GradientPoint::*field) {
  Matrix covariance(basis.empty() ? rows.front().position.size() : basis.size());
  Vector own(covariance.size);
  for (const GradientPoint& point : rows) {
    const Vector& row = point.*field;
    if (basis.empty()) own = row;
    for (std::size_t i = 0; i < basis.size(); ++i) own[i] = dot(basis[i], row);
    for (std::size_t i = 0; i < own.size(); ++i)
      add_multiple({&covariance(i, 0), own.size()}, own[i] / static_cast<double>(rows.size()), own);
  }
  return covariance;
}

}  // namespace

std::vector<GradientPoint> centred(std::vector<GradientPoint> points) {
  for (const auto field : {&GradientPoint::position, &GradientPoint::gradient}) {
    Vector mean(points.empty() ? 0 : points.front().position.size());
    for (const GradientPoint& point : points)
      add_multiple(mean, 1 / static_cast<double>(points.size()), point.*field);
    for (GradientPoint& point : points) add_multiple(point.*field, -1, mean);
  }
  return points;
}

Vector scales_among(std::span<const GradientPoint> points, const Vector& fallback) {
  const auto squares_of = [&](Vector GradientPoint::*field) {
    Vector squares(fallback.size());
    Vector row(fallback.size());
    for (const GradientPoint& point : points) {
      multiply(point.*field, point.*field, row);
      add_multiple(squares, 1, row);
    }
    return squares;
  };
  Vector scales = squares_of(&GradientPoint::position);
  const Vector of_gradient = squares_of(&GradientPoint::gradient);
  for (std::size_t i = 0; i < scales.size(); ++i) {
    // Where the density is flat or linear, the gradient sets no bound.
    constexpr double max_growth = 1e3;
    const double scale = std::sqrt(std::sqrt(scales[i] / of_gradient[i]));
    scales[i] = scale > 0
                    ? std::min(scale, max_growth *
                                          std::sqrt(scales[i] / static_cast<double>(points.size())))
                    : fallback[i];
  }
  return scales;
}

void Preconditioner::fit(std::span<const GradientPoint> points, std::size_t max_rank) {
  scales_ = scales_among(points, scales_);
  directions_.clear();
  stretches_.clear();
  const std::size_t size = scales_.size();
  if (size < 2 || max_rank < 2) return;
  const bool is_dense = size <= std::min(max_rank, 2 * points.size());
  std::vector<GradientPoint> chosen;
  const std::size_t count = is_dense ? points.size() : std::min(points.size(), max_rank / 2);
  for (std::size_t i = 0; i < count; ++i) {
    GradientPoint& point = chosen.emplace_back(points[i * points.size() / count]);
    multiply(point.gradient, scales_, point.gradient);
    for (std::size_t k = 0; k < size; ++k) point.position[k] /= scales_[k];
  }
  std::vector<Vector> basis;
  for (std::size_t i = 0; i < count && !is_dense; ++i) {
    extend_basis(basis, chosen[i].position);
    extend_basis(basis, chosen[i].gradient);
  }
  if (!is_dense && basis.empty()) return;
  Matrix of_positions = covariance_in(basis, chosen, &GradientPoint::position);
  Matrix of_gradients = covariance_in(basis, chosen, &GradientPoint::gradient);
  double trace = 0;
  for (std::size_t i = 0; i < of_positions.size; ++i)
    trace += of_positions(i, i) + of_gradients(i, i);
  for (std::size_t i = 0; i < of_positions.size; ++i) {
    of_positions(i, i) += ridge * std::min(trace / static_cast<double>(of_positions.size), 1.0);
    of_gradients(i, i) += ridge * std::min(trace / static_cast<double>(of_positions.size), 1.0);
  }
  const std::optional<Matrix> covariance = geometric_mean(of_positions, of_gradients);
  if (!covariance) return;
  const auto [variances, vectors] = eigensystem(*covariance);
  for (std::size_t k = 0; k < variances.size(); ++k) {
    if (!(variances[k] > 0) || std::abs(std::log(variances[k])) < std::log(min_variance_ratio))
      continue;
    stretches_.push_back(std::sqrt(variances[k]) - 1);
    directions_.resize(directions_.size() + size);
    const std::span<double> direction = std::span(directions_).last(size);
    for (std::size_t i = 0; i < vectors.size; ++i)
      is_dense ? void(direction[i] = vectors(k, i))
               : add_multiple(direction, vectors(k, i), basis[i]);
  }
}

void Preconditioner::velocity(std::span<const double> momentum, std::span<double> result) const {
  if (stretches_.empty()) return multiply(momentum, scales_, result);
  std::ranges::copy(momentum, result.begin());
  stretch_along(directions_, stretches_, result);
  multiply(result, scales_, result);
}

void Preconditioner::force(std::span<const double> gradient, std::span<double> result) const {
  multiply(gradient, scales_, result);
  if (!stretches_.empty()) stretch_along(directions_, stretches_, result);
}

}  // namespace posteriori::detail
