#pragma once

#include <vector>

#include "compile/target_density.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// A search for the modes of a density, by short chains that start from the prior, from where the
/// findings point, and from widely different scales. It finds nothing if it would take too
/// much of the time.
class ModeSearch {
 public:
  struct Point {
    std::vector<double> state;
    double log_density;
    /// Roughly, of the mode that it is in. It is low where the variables are strongly correlated.
    double log_mass;
  };

  ModeSearch(TargetDensity& target, const Context& context);

  /// Set if it was not made, though the density may have several modes.
  [[nodiscard]] std::optional<Warning> warning() const;

  /// Where the chains ended, the heaviest first.
  [[nodiscard]] std::span<const Point> points() const { return points_; }

  /// Changes a chunk of starts from the prior, so that some lie in each heavy mode and none is
  /// caught in a mode that has no weight to speak of.
  void place(LaneMatrix& starts) const;

  void fill_with_heaviest(LaneMatrix& state) const;
  /// A point in each heavy mode.
  [[nodiscard]] std::span<const Point> modes() const { return std::span(starts_).first(modes_); }

 private:
  void choose_starts(const Program& density, std::span<const Point> from_prior,
                     std::size_t continuous);

  std::vector<Point> points_;
  std::vector<Point> starts_;  ///< For the first lanes.
  std::size_t heavy_ = 0;      ///< How many of the points are in heavy modes.
  std::size_t modes_ = 0;
  bool is_skipped_ = false;
};

}  // namespace posteriori::detail
