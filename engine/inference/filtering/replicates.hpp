#pragma once

#include <cstddef>
#include <vector>

#include "inference/estimate/number_estimate.hpp"
#include "inference/estimate/tally.hpp"
#include "inference/filtering/particle_set.hpp"

namespace posteriori::detail {

/// Turns the replicates' particles into one step's answer. Errors come from how the replicates
/// differ. They count alike, since over a long series one's likelihood would outweigh all others.
class ReplicatePool {
 public:
  /// The first two arguments must outlive it.
  ReplicatePool(const FilterProblem& problem, const ParticleLayout& layout, std::size_t replicates);

  /// Call these in turn. Different replicates may be measured at once.
  void prepare(const ParticleSet& first);
  void measure(std::size_t replicate, const ParticleSet& particles);
  [[nodiscard]] FilteredStep pool(const TailDraws& tails) const;
  /// The particles' rows that `tails` must hold.
  [[nodiscard]] std::vector<std::size_t> number_rows() const;

  /// From one particle that has drawn nothing.
  [[nodiscard]] FilteredStep read_exactly(const ParticleSet& single) const;

 private:
  struct Number {
    std::size_t row;
    Quantity quantity;
    Standardization units{};
  };
  /// Shares of one replicate's weight.
  struct Measured {
    std::vector<double> states{};
    std::vector<double> moments{};  ///< Two for each number.
    std::vector<LogHistogram> bins{};
    double ess = 0;
    double log_evidence = 0;
  };

  [[nodiscard]] std::vector<NumberEstimate> read_numbers(const Tally& moments) const;
  [[nodiscard]] Estimate pool_log_evidence(const SampleSize& size) const;

  const FilterProblem& problem_;
  const ParticleLayout& layout_;
  std::vector<Number> numbers_;
  std::size_t states_ = 0;
  std::vector<Measured> measured_;
};

}  // namespace posteriori::detail
