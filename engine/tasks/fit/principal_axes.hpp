#pragma once

#include <functional>
#include <optional>
#include <vector>

// The curvature of a log likelihood, by differences of its gradient.
namespace posteriori::detail {

using Vector = std::vector<double>;

/// How far the gradient falls over a short step. Nothing if the step leaves the valid values.
using GradientFall = std::function<std::optional<Vector>(const Vector& step)>;

[[nodiscard]] Vector moved(Vector x, const Vector& direction, double length);
[[nodiscard]] Vector moved(Vector x, std::size_t coordinate, double step);
[[nodiscard]] double dot(const Vector& a, const Vector& b);

/// A first guess at a parameter's standard error, from the sum of its rows' squared derivatives.
[[nodiscard]] double rough_scale(double information, double value);

/// The distance along one coordinate of `x` over which the curvature is about 1, with the sign of
/// `guess`. Nothing if the likelihood is straight there, or no step is valid.
[[nodiscard]] std::optional<double> scale_along(const GradientFall& fall, const Vector& x,
                                                std::size_t coordinate, double guess);

/// The shortest step, in units of the scales, that stands well clear of the rounding of `x`.
[[nodiscard]] double step_clear_of_rounding(const Vector& x, const Vector& scales, double shortest);

/// Directions along which the likelihood has independent curvatures, and those, in rising order.
struct Axes {
  std::vector<Vector> directions;
  Vector curvatures;
};

/// The principal axes of minus the Hessian, among some directions. A `step` is taken in each.
[[nodiscard]] Axes principal_axes(const GradientFall& fall, const std::vector<Vector>& basis,
                                  double step);

/// The same, but while some curvature is below `least`, the axes are stretched and measured again.
/// Along a ridge the curvature is lost in rounding until it is measured in units that suit it.
[[nodiscard]] Axes stretched_axes(const GradientFall& fall, const std::vector<Vector>& basis,
                                  double step, double least);

}  // namespace posteriori::detail
