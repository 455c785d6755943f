#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compile/generated_quantities.hpp"
#include "kernels/lane_math.hpp"

namespace posteriori::detail {

/// A posterior density as a function of a state, which has a row for each unknown.
///
/// Barren variables are left out, to be drawn forward, unless there are no others. A count's row
/// holds any number that rounds down to it, so that it can move as a continuous one does.
class TargetDensity {
 public:
  enum class Space : std::uint8_t {
    natural,
    unconstrained,  ///< Each continuous support is mapped onto the whole line.
  };
  struct Coordinate {
    std::size_t variable = 0;
    SymbolicDistribution distribution{};
    Term input{};
    std::vector<Term> blanket{};  ///< The terms that it is in.
    std::size_t priors = 0;       ///< How many of those, the first, are not findings.
  };

  /// The problem must outlive it.
  TargetDensity(const ContinuousProblem& problem, Space space, bool reaches_tails = false,
                std::vector<Tilt> tilts = {});

  [[nodiscard]] const ContinuousProblem& problem() const { return symbolic_.problem; }
  [[nodiscard]] Space space() const { return space_; }

  [[nodiscard]] SymbolicModel& symbolic() { return symbolic_; }
  /// By row. The continuous ones come first.
  [[nodiscard]] std::span<const Coordinate> coordinates() const { return coordinates_; }
  [[nodiscard]] std::span<const Term> continuous() const { return continuous_; }
  /// Where it is NaN, the density counts as zero.
  [[nodiscard]] Term log_density() const { return log_density_; }
  [[nodiscard]] const Program& density() const { return density_; }
  /// Finishes the translation.
  void draw_barren();
  /// Does that, and gives what each sweep is read by. Its own row is the log weight of any draws
  /// from tails.
  [[nodiscard]] GeneratedQuantities generated();

  /// States of positive density that lie far apart. Throws EvidenceError if it finds none.
  [[nodiscard]] LaneMatrix starts(Random& random, Registers& registers) const;

 private:
  Term add_coordinate(std::size_t variable, const SymbolicDistribution& distribution);
  void compile_starts();

  Space space_;
  bool moves_barren_ = true;
  SymbolicModel symbolic_;
  std::vector<Coordinate> coordinates_;
  std::size_t discrete_rows_ = 0;
  std::vector<Term> continuous_;
  Term log_density_;
  Program density_;
  Program violation_;
  Program starts_;
  std::vector<ArgumentConstraint> start_constraints_;
};

/// A middle and a spread of the lanes, which a few stray ones do not move.
[[nodiscard]] LocationScale robust_location_scale(const LaneVector& row);

}  // namespace posteriori::detail
