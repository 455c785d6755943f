#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compile/joint/joint_density.hpp"
#include "compile/joint/plate_program.hpp"

namespace posteriori::detail {

using Vector = std::vector<double>;

/// The density of some continuous unknowns, with its gradient, while the others are held still.
///
/// A normal effect x, of mean m and deviation s, may be partly non-centred. Its data are taken for
/// a normal likelihood of precision q about c, and its coordinate is its distance from the
/// posterior mean that these give, in posterior deviations (Kleppe, 2019). That is non-centred
/// where q is small beside 1/s^2, and centred where it is large, so no funnel is left at either
/// end. Any q and c leave the posterior as it is.
class SmoothDensity {
 public:
  /// The q and c of each effect.
  struct Likelihoods {
    Vector precisions{};
    Vector centres{};
  };
  struct Effect {
    double value;
    double mean;
    double sd;
  };

  /// One thread's use of it. The density must outlive it.
  class Evaluator {
   public:
    explicit Evaluator(const SmoothDensity& density);

    /// Takes the other unknowns' values from a state, and returns that state's coordinates.
    Vector enter(const Vector& state, const Likelihoods& likelihoods);
    /// The log density at some coordinates.
    double operator()(std::span<const double> position, std::span<double> gradient);
    /// Writes the coordinates into a state.
    void leave(std::span<const double> position, Vector& state);
    /// At the position of the last call of `leave`.
    [[nodiscard]] Effect effect(std::size_t position) const;

    std::uint64_t gradients = 0;  ///< How many it has computed.

   private:
    const SmoothDensity* density_;
    PlateProgram::Memory log_density_;
    PlateProgram::Memory to_state_;
    PlateProgram::Memory from_state_;
  };

  /// `effects` are those to be partly non-centred, and `others` the rest that move.
  SmoothDensity(JointDensity& density, const std::vector<std::uint32_t>& effects,
                const std::vector<std::uint32_t>& others);

  /// The unknowns that its coordinates stand for. The effects come first.
  [[nodiscard]] std::span<const std::uint32_t> unknowns() const {
    return std::span(order_).first(dimensions_);
  }
  [[nodiscard]] std::size_t effects() const { return effects_; }
  [[nodiscard]] double work() const { return log_density_.work(); }

 private:
  std::size_t effects_;
  std::size_t dimensions_;
  std::vector<std::uint32_t> order_;  ///< Of all the unknowns, among the leaves.
  PlateProgram log_density_;
  PlateProgram to_state_;    ///< Each effect's value, mean and deviation.
  PlateProgram from_state_;  ///< Its mean and deviation.
};

}  // namespace posteriori::detail
