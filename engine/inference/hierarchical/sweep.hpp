#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "inference/hierarchical/block_move.hpp"
#include "inference/hierarchical/site_moves.hpp"
#include "inference/hierarchical/trajectory.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {

/// The moves of a chain, and the unknowns that each has claimed. Discrete unknowns, and those at
/// which the density jumps, move one at a time. A Gaussian block claims the rest if it can, and
/// otherwise NUTS takes them together.
class Sweep {
 public:
  /// The density must outlive it.
  Sweep(JointDensity& joint, ChainMoves moves);

  /// Leaves these effects centred from now on.
  void centre(const std::vector<bool>& is_centred);
  /// It is made when it is first needed, since a large smooth model never needs it.
  [[nodiscard]] const SiteMoves& site_moves() const;
  [[nodiscard]] bool uses_nuts() const { return smooth && !(block && block->is_exact); }
  /// Whether one move over its data may take seconds, and so must be able to end early.
  [[nodiscard]] bool is_slow() const { return smooth->work() > 2e4; }
  /// What it does, in a few sentences.
  void explain(std::vector<std::string>& notes) const;

  JointDensity& density;
  std::vector<std::uint32_t> sites;
  std::optional<GaussianBlock> block;
  std::optional<SmoothDensity> smooth;  ///< Of all the rest.

 private:
  mutable std::once_flag has_site_moves_;
  mutable std::optional<SiteMoves> site_moves_;
};

/// One of several separate modes, in NUTS's coordinates.
struct ModeShape {
  Vector position;
  Vector scales;
};

/// What the chains share, and warm-up learns.
struct Tuning {
  SmoothDensity::Likelihoods likelihoods{};
  Preconditioner metric{};
  BlockTuning block{};
  std::vector<ModeShape> modes{};
  double step = 0.5;
  double target_acceptance = 0.8;
  std::size_t max_doublings = 10;
};

/// One Markov chain.
class Chain {
 public:
  /// What has happened since it was last reset.
  struct Counts {
    std::uint64_t sweeps = 0;
    std::uint64_t divergences = 0;
    double acceptance = 0;
    double proposals_taken = 0;  ///< The sum of each sweep's share, in a block's moves.
    double work = 0;
    std::vector<Vector> outside{};  ///< A few states that NUTS tried, at which the density is zero.
  };

  /// The sweep and the context must outlive it.
  Chain(const Sweep& sweep, Vector start, const Context& context, std::uint64_t number);

  /// Call it after the tuning or the state has changed.
  void retune(const Tuning& tuning);
  /// Starts to learn the step afresh, after `retune`.
  void restart_adaptation(const Tuning& tuning);
  void advance(const Tuning& tuning, bool adapts);

  /// Some of the states so far, evenly spaced, the latest last.
  [[nodiscard]] const std::vector<Vector>& history() const { return history_; }
  void forget();
  [[nodiscard]] double log_step() const { return adaptation_.log_of_average(); }

  Vector state;
  double log_density = 0;
  Counts counts;
  Random random;

 private:
  [[nodiscard]] LogDensityFunction density_function();
  void start_from(const Vector& position);
  void move_block(const Tuning& tuning, bool adapts);
  void follow_gradient(const Tuning& tuning, bool adapts);
  void jump_between_modes(std::span<const ModeShape> modes);
  void remember();

  const Sweep* sweep_;
  const Context* context_;
  std::optional<SmoothDensity::Evaluator> evaluator_;
  std::optional<BlockMove> block_;  ///< If there is one, it stands in for the evaluator.
  GradientPoint point_;
  Trajectory trajectory_;
  StepAdaptation adaptation_;
  SiteMoves::Memory site_memory_;
  std::vector<Vector> history_;
  std::uint64_t spacing_ = 1;
};

}  // namespace posteriori::detail
