#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "inference/diagnostics/tails.hpp"
#include "inference/filtering/step_program.hpp"

namespace posteriori::detail {

/// One replicate of a particle filter. A step is first tried, and counts only once it is accepted.
class ParticleSet {
 public:
  /// The layout must outlive it.
  ParticleSet(const ParticleLayout& layout, std::size_t size, const Random& random);

  /// Makes every particle a copy of the one that `single` has.
  void spread_from(const ParticleSet& single);
  /// Takes the place of a particle set that died with a copy of another, but keeps its own
  /// randomness.
  void replace_with(const ParticleSet& other);

  void try_step(const StepProgram& program, Readings readings);
  /// Resamples, systematically, if the effective sample size is below half, the particles have
  /// branched, or a discrete state is about to lose them.
  void accept_step();

  // These describe the step that was tried.
  [[nodiscard]] bool is_alive() const { return total_ > 0; }
  [[nodiscard]] const LaneMatrix& particles() const { return tried_; }
  /// Whole chunks, which sum to `total`.
  [[nodiscard]] std::span<const double> weights() const { return weights_; }
  [[nodiscard]] double total() const { return total_; }
  [[nodiscard]] double ess() const { return ess_; }
  [[nodiscard]] double log_evidence() const { return log_evidence_ + log_gain_; }

  /// By how much the readings' log density fell short of what is usual, less an allowance for
  /// chance.
  [[nodiscard]] double surprise(const StepProgram& program);

  /// The same step for some of the particles, by a program that reaches the tails, with these rows.
  [[nodiscard]] TailDraws tail_draws(const StepProgram& program, std::span<const std::size_t> rows);

 private:
  /// The weights to resample by, if they differ from the particles' own.
  [[nodiscard]] std::vector<double> protective_weights();
  [[nodiscard]] std::vector<double> weights_by_path();
  void gather(std::size_t chunk, LaneMatrix& inputs) const;

  const ParticleLayout* layout_;
  std::size_t size_;
  Random random_;
  StepProgram::Scratch scratch_;
  LaneMatrix inputs_;

  LaneMatrix accepted_;
  /// If the accepted particles were resampled, whom each descends from.
  std::vector<std::uint32_t> ancestors_;
  bool resampled_ = false;
  bool is_even_ = false;  ///< Whether that left them with equal weights.
  double log_mean_weight_ = 0;
  double log_evidence_ = 0;

  LaneMatrix tried_;
  Lanes<double> weights_;
  double total_ = 0;
  double ess_ = 0;
  double log_gain_ = 0;
};

}  // namespace posteriori::detail
