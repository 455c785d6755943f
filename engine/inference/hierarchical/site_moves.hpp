#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "compile/joint/scalar_program.hpp"
#include "compile/joint/smooth_density.hpp"

namespace posteriori::detail {

/// Redraws unknowns one at a time, each given all the others: one with few values by listing them,
/// and any other by slice sampling (Neal, 2003). Safe from several threads at once.
class SiteMoves {
 public:
  /// What one chain keeps.
  struct Memory {
    Vector values{};
    Vector widths{};  ///< Of each unknown's slice.
    Vector weights{};
    std::vector<bool> seen{};
  };

  /// It moves these unknowns. The density must outlive it.
  SiteMoves(const JointDensity& density, const std::vector<std::uint32_t>& unknowns);

  /// Returns the log density of the new state.
  double sweep(Vector& state, Memory& memory, bool adapts, bool in_random_order,
               ScalarRandom& random) const;
  /// Changes any unknowns until no factor is zero. If it fails, returns one that still is.
  [[nodiscard]] std::optional<JointDensity::Label> repair(Vector& state, Memory& memory,
                                                          ScalarRandom& random) const;

  /// About the nanoseconds of a sweep.
  [[nodiscard]] double work() const { return work_; }

 private:
  using Position = ScalarProgram::Position;
  struct Site {
    std::uint32_t unknown;
    Position leaf;
    std::vector<Position> dependents;
    std::vector<Position> factors{};
  };

  [[nodiscard]] Site site_of(std::uint32_t unknown, std::vector<bool>& seen) const;
  void load(const Vector& state, Memory& memory) const;
  /// Sets the unknown, and returns the sum of its factors. One that is not finite counts as
  /// `floor`.
  double log_density_at(const Site& site, double x, Vector& values, double floor = -HUGE_VAL) const;
  double draw_by_listing(const Site& site, Memory& memory, ScalarRandom& random) const;
  double draw_by_slice(const Site& site, Memory& memory, double width, ScalarRandom& random) const;
  void mend(const Site& site, Memory& memory, ScalarRandom& random) const;

  const JointDensity& density_;
  std::vector<JointDensity::Factor> factors_;
  ScalarProgram program_;
  std::vector<Position> positions_;       ///< Of each factor.
  std::vector<std::uint32_t> multiples_;  ///< By position: how many factors have that term.
  std::vector<Site> sites_;
  double work_ = 0;
};

}  // namespace posteriori::detail
