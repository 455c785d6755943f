#pragma once

#include <cstdint>
#include <vector>

#include "inference/estimate/chain_moments.hpp"
#include "inference/mcmc/ensemble.hpp"

namespace posteriori::detail {

inline constexpr std::string_view short_chains_code = "short-chains";

/// Chains agree when at most this share of any variable's variance lies between them: each is then
/// ten times as long as its autocorrelation time.
inline constexpr double agreeing_share = 0.1;

/// How far chains of some length disagreed; see `ChainMoments::share`.
struct Mixing {
  std::uint64_t length = 0;
  double share = 1;

  /// In sweeps.
  [[nodiscard]] double autocorrelation_time() const { return share * static_cast<double>(length); }
};

/// Follows a run of chains, and says whether their error bars can be trusted.
class MixingMonitor {
 public:
  /// The ensemble must outlive it.
  explicit MixingMonitor(Ensemble& ensemble) : ensemble_(ensemble) {}

  /// Takes in the counts as they now stand.
  Mixing read();
  /// Discards the sweeps so far.
  void restart();

  /// The most reliable estimate: that of the longest stretch, even if it was discarded.
  [[nodiscard]] Mixing longest() const;
  /// For each of the schema's cells, from the last reading.
  [[nodiscard]] std::vector<Estimate> estimates() const;
  /// For each state of every variable, target or not.
  [[nodiscard]] std::vector<Estimate> all_states() const;
  /// For each of the schema's reported quantities.
  [[nodiscard]] std::vector<NumberEstimate> numbers() const;
  /// The method, diagnostics, status and warnings.
  [[nodiscard]] Summary judge() const;

 private:
  void add_estimates(std::size_t first_cell, std::size_t count, const SampleSize& size,
                     std::vector<Estimate>& estimates) const;
  [[nodiscard]] SampleSize sample_size(std::size_t cells) const;
  [[nodiscard]] double effective_draws() const;
  [[nodiscard]] double remembered() const;
  [[nodiscard]] bool autocorrelation_keeps_growing() const;
  [[nodiscard]] std::size_t count_locked() const;

  Ensemble& ensemble_;
  ChainMoments moments_;
  Mixing discarded_;
  std::vector<Mixing> kept_;
};

}  // namespace posteriori::detail
