#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "inference/hierarchical/starts.hpp"

namespace posteriori::detail {

/// A few chains that warm up together: each window's draws of all of them tune the next window.
class ChainSet {
 public:
  /// It finds the starts. The sweep and the context must outlive it.
  ChainSet(Sweep& sweep, std::size_t count, const Context& context);

  /// The first windows, or as many sweeps as the user asked for.
  void warm_up();
  /// Tunes to the sweeps since the last tuning, restarts any stranded chain, and discards them.
  void tune_again(bool with_smaller_steps);

  /// Corrects the step by the acceptance since the last call. That rests on hundreds of sweeps, and
  /// hardly on where the chains now are, so the draws can be kept if it is done only a few times.
  void correct_step();

  /// Makes so many more sweeps of each, unless the run must stop. `visit` is called after each one,
  /// from several threads at once.
  void run(std::uint64_t sweeps, const std::function<void(std::size_t, Chain&)>& visit);

  [[nodiscard]] Chain& operator[](std::size_t number) { return chains_[number]; }
  [[nodiscard]] const std::vector<Chain>& all() const { return chains_; }
  /// Some states of each since the last tuning, or else where they are.
  [[nodiscard]] std::vector<Vector> recent_states() const;
  /// Whether nothing is left to move, so that every draw is made forward.
  [[nodiscard]] bool is_independent() const { return !sweep_.smooth && sweep_.sites.empty(); }
  [[nodiscard]] Chain::Counts totals() const;
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] std::uint64_t discarded() const { return discarded_; }  ///< Of each chain.
  [[nodiscard]] std::size_t restarted() const { return restarted_; }

 private:
  void window(std::uint64_t sweeps);
  [[nodiscard]] std::vector<std::vector<GradientPoint>> past_points(bool fits_likelihoods);
  void restart_stranded(const std::vector<std::vector<GradientPoint>>& points);
  void restart_below(std::span<const double> masses, double margin);
  void tune();
  void tune_block();
  void tune_metric();

  const Sweep& sweep_;
  const Context& context_;
  Tuning tuning_;
  std::vector<Start> modes_;
  std::vector<Chain> chains_;
  std::uint64_t discarded_ = 0;
  std::size_t restarted_ = 0;
  bool is_warm_ = false;
  Chain::Counts at_correction_;
};

}  // namespace posteriori::detail
