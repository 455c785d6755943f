#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "inference/hierarchical/metric.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

/// Gives the log density at a position, and writes its gradient.
using LogDensityFunction = std::function<double(std::span<const double>, std::span<double>)>;

void fill_with_normals(std::span<double> values, Random& random);

/// The no-U-turn sampler (Hoffman and Gelman, 2014), with Betancourt's multinomial choice of a
/// point, for one chain. `Nuts` does the same for a chain in each lane.
class Trajectory {
 public:
  struct Settings {
    const Preconditioner& metric;
    double step;
    std::size_t max_doublings;
  };
  struct Outcome {
    double acceptance = 0;  ///< The mean probability that Metropolis would have given each point.
    std::size_t steps = 0;
    bool diverged = false;
    /// Whether it ended where the density is zero, which is no fault of the steps.
    bool left_support = false;
  };

  Outcome move(GradientPoint& point, const LogDensityFunction& density, const Settings& settings,
               Random& random);
  /// Doubles or halves the step until one step from the point is accepted about half the time.
  [[nodiscard]] double find_step(const GradientPoint& point, const LogDensityFunction& density,
                                 Settings settings, Random& random);
  /// Where the last move ended.
  [[nodiscard]] const Vector& last_position() const { return front_.point.position; }

 private:
  struct End {
    GradientPoint point;
    Vector momentum;
    Vector force;
  };
  /// The momenta of a stretch of the trajectory, in the order in which it was made.
  struct Stretch {
    Vector sum;
    Vector first;
    Vector last;
    bool is_point = true;  ///< If so, `sum` stands for all three.
  };

  void begin(const GradientPoint& point, const Preconditioner& metric, Random& random);
  /// Returns the logarithm of the new point's weight beside the first's.
  double leapfrog(const LogDensityFunction& density, const Preconditioner& metric, double step);
  /// Appends `later` to `earlier`. False if the whole turns back on itself.
  bool join(Stretch& earlier, Stretch& later);
  /// Adds 2^depth points, and returns their total weight, or 0 if they cannot be used.
  double extend(std::size_t depth, double step, const LogDensityFunction& density,
                const Preconditioner& metric, Outcome& outcome, Random& random);

  End front_;  ///< The end that is growing.
  End back_;
  GradientPoint candidate_;
  Vector spare_;
  Stretch whole_;
  Stretch newest_;
  std::vector<Stretch> pending_;  ///< By level: a left half that waits for its right.
  double first_energy_ = 0;
};

/// Nesterov's dual averaging of the logarithm of the step, toward a mean acceptance.
class StepAdaptation {
 public:
  StepAdaptation() = default;
  StepAdaptation(double step, double target);

  void learn(double acceptance);
  [[nodiscard]] double step() const;
  [[nodiscard]] double log_of_average() const { return log_average_; }

 private:
  double target_ = 0;
  double log_centre_ = 0;
  double log_step_ = 0;
  double log_average_ = 0;
  double shortfall_ = 0;
  double count_ = 0;
};

}  // namespace posteriori::detail
