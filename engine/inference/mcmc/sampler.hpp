#pragma once

#include <any>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "inference/diagnostics/tails.hpp"
#include "inference/solver.hpp"
#include "kernels/lane_matrix.hpp"
#include "kernels/lanes.hpp"
#include "kernels/random.hpp"

// A Markov sampler moves independent chains, one in each lane. It only says how to make one sweep;
// `run` adds starts, warm-up, threads, limits, error bars and diagnostics.

namespace posteriori::detail {

/// One chunk of chains.
struct Chains {
  Columns columns;
  Random random;
  std::uint64_t sweeps = 0;  ///< Made so far.
  std::any own{};            ///< Whatever else the sampler keeps for them.
  LaneMatrix numbers{};      ///< The schema's quantities, and then rows for the sampler's own use.
  std::optional<LaneVector>
      weights{};  ///< Of the reported quantities, if they have any. They average 1.
};

/// All that the driver knows of a chunk's own state, which may be on another rank.
struct ChainReport {
  double work = 0;   ///< For one sweep of one chain, as it is now tuned.
  bool warm = true;  ///< Whether the warm-up may end, for all that the sampler knows.
  double proposed = 0;
  double accepted = 0;
  std::uint64_t divergences = 0;
  std::uint64_t at_max_depth = 0;  ///< Trajectories that reached the limit of their depth.
  double levels = 1;               ///< Of a ladder of temperatures.
  double renewals = 0;             ///< See `Ladder`.

  template <class Archive>
  void serialize(Archive& archive) {
    archive(work, warm, proposed, accepted, divergences, at_max_depth, levels, renewals);
  }
};

class MarkovSampler : public Sampler {
 public:
  struct Traits {
    std::string_view method{};
    std::string_view advice{};        ///< What to try when it fails, as the end of a sentence.
    double work = 0;                  ///< For one sweep of one chain; see `work_per_second`.
    std::size_t scratch_entries = 0;  ///< Floats for each lane.
    /// The variables that zeros may hold in place for ever. Empty if there are none.
    std::vector<Var> lockable{};
    std::uint64_t max_groups = 4;  ///< Chunks of chains by default. Each pays for its own burn-in.
    bool may_revise = false;       ///< See `is_unfit`.
  };

  /// It gives no probability of the evidence. A sink gets the chains' draws in turn.
  [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override;
  [[nodiscard]] double min_work() const override { return traits_.work * 32 * 256; }

  [[nodiscard]] const Traits& traits() const { return traits_; }

  /// Must leave the posterior invariant. Safe from several threads at once.
  virtual void sweep(Chains& chains, float* scratch) const = 0;

  /// States to deal out among the chains. A sampler that gives none makes its own in `start`.
  [[nodiscard]] virtual std::vector<std::vector<State>> starts(std::size_t /*chains*/,
                                                               const Context& /*context*/) const {
    return {};
  }
  /// Called once, when the columns hold those.
  virtual void start(Chains& /*chains*/) const {}
  /// Called between the windows of the warm-up, and never after it.
  virtual void tune(Chains& /*chains*/) const {}
  /// Called once, when the warm-up ends.
  virtual void settle(Chains& /*chains*/) const {}
  [[nodiscard]] virtual ChainReport report(const Chains& /*chains*/) const {
    return {.work = traits_.work};
  }
  /// Whether its settings have proved unfit. If so `revise` is called, a few times at most, and the
  /// sweeps so far are discarded.
  [[nodiscard]] virtual bool is_unfit(std::span<const ChainReport> /*groups*/) const {
    return false;
  }
  virtual void revise(Chains& /*chains*/) const {}
  /// Adds the sampler's own diagnostics and warnings, and may lower the status.
  virtual void diagnose(std::span<const ChainReport> /*groups*/, Summary& /*summary*/) const {}

  /// About `count` draws that lead from the chains into the tails of their numbers.
  [[nodiscard]] virtual TailDraws tail_draws(const Chains& /*chains*/, std::size_t /*count*/,
                                             const Context& /*context*/) const {
    return {};
  }
  /// The graph to search for modes that the chains missed. Null if the starts came from such a
  /// search.
  [[nodiscard]] virtual const FactorGraph* searched_graph() const { return nullptr; }
  /// How many of `variables` have no other possible state, given the rest of `assignment`.
  [[nodiscard]] virtual std::size_t count_locked(std::span<const Var> /*variables*/,
                                                 std::span<State> /*assignment*/) const {
    return 0;
  }

 protected:
  Traits traits_;
};

class DiscreteMarkovSampler : public MarkovSampler {
 public:
  /// The graph must outlive it.
  explicit DiscreteMarkovSampler(const FactorGraph& graph) : graph_(graph) {
    schema_ = DrawSchema::of(graph);
  }

  [[nodiscard]] const FactorGraph& graph() const { return graph_; }
  [[nodiscard]] const FactorGraph* searched_graph() const override { return &graph_; }
  [[nodiscard]] std::vector<std::vector<State>> starts(std::size_t chains,
                                                       const Context& context) const override;
  [[nodiscard]] std::size_t count_locked(std::span<const Var> variables,
                                         std::span<State> assignment) const override;

 private:
  const FactorGraph& graph_;
};

/// The variables that share a factor with a zero in it, other than those that are `free`.
[[nodiscard]] std::vector<Var> lockable_variables(std::span<const LogFactor* const> factors,
                                                  const std::vector<bool>& free);

}  // namespace posteriori::detail
