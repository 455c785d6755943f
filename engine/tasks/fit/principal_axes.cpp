#include "tasks/fit/principal_axes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/matrix.hpp"

namespace posteriori::detail {

Vector moved(Vector x, const Vector& direction, double length) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += length * direction[i];
  return x;
}

Vector moved(Vector x, std::size_t coordinate, double step) {
  x[coordinate] += step;
  return x;
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double rough_scale(double information, double value) {
  const double scale = 1 / std::sqrt(information);
  return scale > 0 && std::isfinite(scale) ? scale : value != 0 ? std::abs(value) : 1;
}

std::optional<double> scale_along(const GradientFall& fall, const Vector& x, std::size_t coordinate,
                                  double guess) {
  constexpr int max_attempts = 12;
  constexpr double max_factor = 1e3;  // A longer jump could pass over the valid values.
  for (int attempt = 0; attempt < max_attempts; ++attempt) {
    const double step =
        std::copysign(std::max(1e-4 * std::abs(guess), 1e-14 * std::abs(x[coordinate])), guess);
    const std::optional<Vector> change = fall(moved(Vector(x.size()), coordinate, step));
    const double curvature = change ? std::abs((*change)[coordinate] / step) : HUGE_VAL;
    if (curvature == 0 && attempt > 0) break;
    const double factor =
        std::clamp(1 / std::sqrt(curvature) / std::abs(guess), 1 / max_factor, max_factor);
    guess *= factor;
    if (factor > 0.1 && factor < 10) return guess;
  }
  return std::nullopt;
}

double step_clear_of_rounding(const Vector& x, const Vector& scales, double shortest) {
  for (std::size_t i = 0; i < x.size(); ++i)
    shortest = std::clamp(1e-10 * std::abs(x[i]) / scales[i], shortest, 1.0);
  return shortest;
}

Axes principal_axes(const GradientFall& fall, const std::vector<Vector>& basis, double step) {
  if (basis.empty()) return {};
  const Vector origin(basis.front().size());
  Matrix curvature(basis.size());
  for (std::size_t i = 0; i < basis.size(); ++i) {
    const std::optional<Vector> change = fall(moved(origin, basis[i], step));
    for (std::size_t j = 0; j < basis.size() && change; ++j) {
      const double half = dot(*change, basis[j]) / step / 2;
      curvature(i, j) += half;
      curvature(j, i) += half;
    }
  }
  const auto [curvatures, vectors] = eigensystem(curvature);
  Axes axes{std::vector(basis.size(), origin), curvatures};
  for (std::size_t k = 0; k < basis.size(); ++k) {
    for (std::size_t i = 0; i < basis.size(); ++i)
      axes.directions[k] = moved(std::move(axes.directions[k]), basis[i], vectors(k, i));
  }
  return axes;
}

Axes stretched_axes(const GradientFall& fall, const std::vector<Vector>& basis, double step,
                    double least) {
  constexpr int max_stretches = 4;
  constexpr double max_stretch = 1e4;  // A smaller curvature than this allows for is all rounding.
  Axes axes = principal_axes(fall, basis, step);
  for (int i = 0; i < max_stretches && !basis.empty() && !(axes.curvatures.front() > least); ++i) {
    for (std::size_t k = 0; k < basis.size(); ++k) {
      for (double& entry : axes.directions[k])
        entry *= std::min(1 / std::sqrt(std::abs(axes.curvatures[k])), max_stretch);
    }
    axes = principal_axes(fall, axes.directions, step);
  }
  return axes;
}

}  // namespace posteriori::detail
