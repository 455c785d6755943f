#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "compile/joint/smooth_density.hpp"

namespace posteriori::detail {

/// A position, with the log density and its gradient there.
struct GradientPoint {
  Vector position{};
  Vector gradient{};
  double log_density = 0;
};

/// Less their mean position and their mean gradient.
[[nodiscard]] std::vector<GradientPoint> centred(std::vector<GradientPoint> points);

/// For each coordinate, the root of its deviation over its gradient's, among `centred` points.
/// Where that says nothing, it is the one in `fallback`.
[[nodiscard]] Vector scales_among(std::span<const GradientPoint> points, const Vector& fallback);

/// A linear map under which a posterior is nearly a standard normal: a scale for each coordinate,
/// and a stretch along a few directions. Fitting it to gradients as well as draws makes it exact
/// for a normal posterior, from very few draws (Seyboldt, Carlson and Carpenter, 2026).
class Preconditioner {
 public:
  Preconditioner() = default;
  explicit Preconditioner(Vector scales) : scales_(std::move(scales)) {}

  /// The points are `centred`. The directions are sought in a space of at most `max_rank`.
  void fit(std::span<const GradientPoint> points, std::size_t max_rank);

  /// From a momentum to the velocity of the position.
  void velocity(std::span<const double> momentum, std::span<double> result) const;
  /// From a gradient to the force on the momentum.
  void force(std::span<const double> gradient, std::span<double> result) const;

  [[nodiscard]] const Vector& scales() const { return scales_; }
  [[nodiscard]] std::size_t rank() const { return stretches_.size(); }

 private:
  Vector scales_;
  Vector directions_;  ///< Row after row.
  Vector stretches_;   ///< Each less 1.
};

}  // namespace posteriori::detail
