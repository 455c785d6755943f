#pragma once

#include <cstdint>
#include <vector>

#include "inference/estimate/chain_moments.hpp"
#include "inference/mcmc/sampler.hpp"
#include "kernels/count.hpp"

namespace posteriori::detail {

/// All the chains of a run, and how often each has been in each cell. The cells are every state of
/// every variable, targets or not, and then the entries of the joint table. Each chunk of
/// chains lives on one rank.
class Ensemble {
 public:
  /// Starts the chains far apart. The sampler and the context must outlive it.
  Ensemble(const MarkovSampler& sampler, std::size_t chains, const Context& context);

  [[nodiscard]] const MarkovSampler& sampler() const { return sampler_; }
  [[nodiscard]] std::size_t chains() const { return chains_; }
  /// Sweeps made by each chain, and how many of those are counted.
  [[nodiscard]] std::uint64_t sweeps() const { return sweeps_; }
  [[nodiscard]] std::uint64_t length() const { return length_; }
  /// The work of one sweep of all chains.
  [[nodiscard]] double sweep_work() const;
  /// Where a variable's cells begin. Past the last variable come those of the joint table.
  [[nodiscard]] std::size_t first_cell(std::size_t variable) const { return cells_[variable]; }
  /// Whether every chain began with the variable in this state.
  [[nodiscard]] bool began_in(Var variable, State state) const;
  /// Those of other ranks are empty.
  [[nodiscard]] std::span<const Chains> groups() const { return groups_; }
  [[nodiscard]] std::span<const ChainReport> reports() const { return reports_; }
  /// Where the first few chains were at the last call of `moments`.
  [[nodiscard]] std::span<const std::vector<State>> first_chains() const { return first_chains_; }

  /// Makes and counts `sweeps` more. It ends early, after one at least, if the run is cut short or
  /// the clock passes `until`, and then returns false.
  bool advance(std::uint64_t sweeps, double until);
  void tune();
  void settle();
  /// Returns whether the sampler changed its settings.
  bool revise();
  [[nodiscard]] bool warm() const;
  void clear_counts();
  [[nodiscard]] ChainMoments moments();
  [[nodiscard]] const ChainNumbers& numbers() const { return numbers_; }

 private:
  /// Moves or changes each group where it lives, and takes its report.
  void update_groups(const Executor::Job& change);
  void place_starts();
  void make_sweeps(std::size_t group, std::uint64_t sweeps, Lanes<float>& scratch);

  const MarkovSampler& sampler_;
  const Context& context_;
  std::size_t chains_;
  Index joint_;
  std::vector<std::size_t> cells_;
  std::vector<std::int32_t> common_start_;  ///< Negative where the chains began apart.
  std::vector<Chains> groups_;
  std::vector<ChainReport> reports_;
  std::vector<std::vector<State>> first_chains_;
  std::vector<LaneCounts> counts_;
  ChainNumbers numbers_;
  std::vector<Lanes<float>> scratch_;
  std::uint64_t sweeps_ = 0;
  std::uint64_t length_ = 0;
  int revisions_ = 0;
};

}  // namespace posteriori::detail
