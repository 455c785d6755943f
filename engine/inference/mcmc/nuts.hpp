#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "compile/target_density.hpp"

namespace posteriori::detail {

/// A target's gradient by its continuous coordinates, and in one more row its log density.
[[nodiscard]] Program compile_gradient(TargetDensity& target);

/// The no-U-turn sampler of Hoffman and Gelman, with Betancourt's multinomial choice of a point.
/// The lanes double their trajectories in step, and one that has finished waits for the others.
class Nuts {
 public:
  struct Settings {
    const Program& gradient;
    std::span<const double> factor;  ///< Of the inverse mass matrix; see `multiply_triangular`.
    const LaneVector& step;
    std::size_t max_doublings;
  };

  explicit Nuts(std::size_t dimensions);

  /// Moves the first rows of `state`, and returns how many gradients that took.
  std::size_t move(LaneMatrix& state, const Settings& settings, Registers& registers,
                   Random& random);

  // Of the last move.
  LaneVector acceptance{};  ///< The mean probability that Metropolis would have given each point.
  LaneVector diverged{};
  /// How many trajectories had not turned when they reached the limit of doublings.
  [[nodiscard]] std::size_t at_max_depth() const {
    return std::count(active_.begin(), active_.end(), 1);
  }

 private:
  /// Momenta and forces are whitened by the factor.
  struct Point {
    LaneMatrix position;
    LaneMatrix momentum;
    LaneMatrix gradient;
  };
  /// The momenta of a stretch of the trajectory, in the order in which it was made.
  struct Subtree {
    LaneMatrix first;
    LaneMatrix last;
    LaneMatrix sum;
  };

  void evaluate_gradient(const Settings& settings, Registers& registers);
  void measure_energy(LaneVector& energy) const;
  void swap_ends(const LaneVector& turning, LaneVector& direction);
  void weigh_point(Random& random);
  /// Appends `later` to `earlier`, and ends the lanes in which the whole turns back on itself.
  void join(Subtree& earlier, const Subtree& later);
  void end_if_turning(const LaneMatrix& sum, const LaneMatrix& first, const LaneMatrix& last);
  std::size_t extend(std::size_t depth, const LaneVector& direction, const Settings& settings,
                     Registers& registers, Random& random);

  Point front_;  ///< The end that is growing.
  Point back_;
  LaneMatrix gradient_;
  LaneMatrix spare_;
  LaneMatrix candidate_;  ///< The point chosen from the newest half.
  Subtree whole_;
  std::vector<Subtree> pending_;  ///< By level: a left half that waits for its right.
  Subtree newest_;
  LaneVector active_{};
  LaneVector first_energy_{};
  LaneVector new_weight_{};
  LaneVector points_{};
};

}  // namespace posteriori::detail
