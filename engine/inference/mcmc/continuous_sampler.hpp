#pragma once

#include <optional>

#include "compile/generated_quantities.hpp"
#include "compile/target_density.hpp"
#include "inference/diagnostics/cross_entropy.hpp"
#include "inference/mcmc/mode_search.hpp"
#include "inference/mcmc/sampler.hpp"
#include "inference/mcmc/single_site.hpp"

namespace posteriori::detail {

inline constexpr std::string_view divergences_code = "divergences";

/// What the Markov samplers of continuous problems share.
class ContinuousMarkovSampler : public MarkovSampler {
 public:
  [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override;
  [[nodiscard]] TailDraws tail_draws(const Chains& chains, std::size_t count,
                                     const Context& context) const override;

 protected:
  /// Where the chains of the target itself are.
  [[nodiscard]] virtual const LaneMatrix& state_of(const Chains& chains) const = 0;

  /// The problem must outlive it.
  ContinuousMarkovSampler(const ContinuousProblem& problem, TargetDensity::Space space,
                          const Context& context)
      : target_(problem, space), modes_(target_, context), scan_(context.options().scan) {
    if (!problem.weighs_tails || modes_.points().empty()) return;
    LaneMatrix state(target_.coordinates().size());
    modes_.fill_with_heaviest(state);
    tilts_ = find_tilts(target_, state, context);
  }

  /// Ends construction. Kernels must be made first, since it draws the barren variables.
  void describe(std::string_view method, std::string_view advice, double work);
  /// Sets the chains' columns and numbers from a state.
  void read(ChainState& chain, Chains& chains) const;
  /// The work of one sweep, on average so far.
  [[nodiscard]] double average_work(double done, const Chains& chains) const;

  TargetDensity target_;
  ModeSearch modes_;
  Scan scan_;

 private:
  std::vector<Tilt> tilts_;
  std::optional<GeneratedQuantities> generated_;
  std::optional<GeneratedQuantities> from_tails_;  ///< If the problem asks for that.
};

}  // namespace posteriori::detail
