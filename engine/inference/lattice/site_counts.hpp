#pragma once

#include <cstdint>
#include <vector>

#include "inference/lattice/problem.hpp"
#include "inference/lattice/sweeps.hpp"

namespace posteriori::detail {

/// How often one chain has had each site in each state, and the sums of its quantities.
struct SiteCounts {
  /// Each row of `recent` can take so many sweeps.
  static constexpr std::uint64_t max_recent = 255;
  static constexpr std::uint64_t max_length = UINT32_MAX;

  SiteCounts(const Stencil& stencil, const LatticeProblem& problem);

  void add_recent();
  void clear();

  /// A row of places for each state but the last. Sweeps count in bytes, which is far faster.
  Lanes<std::uint8_t> recent;
  std::vector<std::uint32_t> totals;
  /// Of each quantity, less its first value, so that no digits are lost.
  std::vector<double> origins;
  std::vector<double> sums;
  std::vector<double> squares;
};

/// What some chains' counts say. Each error comes from the spread between the chains.
class SiteEstimates {
 public:
  /// All of these must outlive it. The counts hold nothing `recent`.
  SiteEstimates(const LatticeProblem& problem, const Stencil& stencil,
                std::span<const SiteCounts> chains, std::uint64_t length, std::uint64_t burn_in);

  /// In sweeps, of the slowest site or quantity.
  [[nodiscard]] double autocorrelation_time() const {
    return share_ * static_cast<double>(length_);
  }
  [[nodiscard]] bool chains_agree() const;
  /// The targets' estimates, and the status, diagnostics and warnings.
  [[nodiscard]] LatticePosterior posterior(std::string_view advice) const;
  /// In the units of `Budget::precision`.
  [[nodiscard]] double half_width(const Budget& budget) const;

 private:
  struct Moments {
    double mean;
    double spread;    ///< The variance of the chains' own means.
    double variance;  ///< Of a draw.

    [[nodiscard]] double share() const { return variance > 0 ? spread / variance : 0; }
  };

  [[nodiscard]] Moments of_cell(std::size_t place, std::size_t state) const;
  [[nodiscard]] Moments of_quantity(std::size_t position) const;
  [[nodiscard]] double squared_error(const Moments& own) const;
  [[nodiscard]] double effective_draws() const;
  template <class Visit>
  void for_each_target(const Visit& visit) const;

  const LatticeProblem& problem_;
  const Stencil& stencil_;
  std::span<const SiteCounts> chains_;
  std::uint64_t length_;
  double share_ = 0;
  double remembered_ = 0;
  std::size_t slowest_site_ = 0;
};

}  // namespace posteriori::detail
