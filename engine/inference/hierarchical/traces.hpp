#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "compile/joint/smooth_density.hpp"
#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// Of shorter chains no effective sample size or R-hat can be told.
inline constexpr std::size_t min_chain_length = 8;

/// The values that some numbers took in each chain. Past its room it keeps every other draw.
class Traces {
 public:
  Traces(std::size_t numbers, std::size_t chains, std::size_t max_values);

  /// Where a chain's next draw goes, or nothing if that is not kept. Chains may add at once.
  [[nodiscard]] std::span<double> next_row(std::size_t chain);
  void clear();

  /// How many draws of each chain `of` gives.
  [[nodiscard]] std::size_t length() const;
  [[nodiscard]] std::size_t chains() const { return chains_.size(); }
  /// One number's draws, chain after chain. Of each it gives at most `max_length`, evenly spaced.
  [[nodiscard]] Vector of(std::size_t number, std::size_t max_length = SIZE_MAX) const;
  /// The same, into memory that is used again.
  void copy(std::size_t number, Vector& draws, std::size_t max_length = SIZE_MAX) const;

 private:
  struct Rows {
    /// In blocks, so that growing copies nothing.
    std::vector<Vector> blocks{};
    std::size_t kept = 0;
    std::uint64_t seen = 0;
    std::uint64_t spacing = 1;
  };

  [[nodiscard]] std::size_t offset_of(std::size_t row) const {
    return row % block_rows_ * numbers_;
  }

  std::size_t numbers_;
  std::size_t max_rows_;
  std::size_t block_rows_;
  std::vector<Rows> chains_;
};

/// What the draws of one number say of its mean. They are given chain after chain.
struct MeanEstimate {
  MeanEstimate() = default;
  /// It works in `draws`, and spoils them.
  MeanEstimate(std::span<double> draws, std::size_t chains);

  double mean = 0;
  double variance = 0;
  /// From the autocorrelations, by Geyer's initial monotone sequence, counting what the halves of
  /// the chains disagree by (Vehtari, Gelman, Simpson, Carpenter and Buerkner, 2021).
  double ess = 0;
  double rhat = 1;
  double error_of_variance = 0;
  double ess_of_spread = 0;  ///< Of the squared distances from the mean.
  /// The share of the fourth powers that lies in a few draws; see `max_concentration`.
  double concentration = 0;

  /// Whether it differed by more than rounding.
  [[nodiscard]] bool varies() const { return variance > 1e-26 * mean * mean; }
};

/// Summarises numbers whose traces all have one length.
class TraceSummary {
 public:
  /// Quantiles and ranks are taken from at most `max_length` draws of each chain.
  TraceSummary(const Traces& traces, std::size_t max_length);

  /// With the rank-normalised split R-hat, of the values and of their distances from the median.
  [[nodiscard]] Distribution distribution(std::size_t number) const;

 private:
  const Traces& traces_;
  std::size_t max_length_;
  Vector normal_scores_;  ///< Of each rank.
};

}  // namespace posteriori::detail
