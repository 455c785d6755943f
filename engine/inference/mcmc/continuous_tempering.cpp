// Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022) on a
// continuous problem, moved by slice sampling, and by jumps between the modes that a search found.

// A flattened density need not have a finite mass, so the ladder ends at wide normals instead.

#include "inference/mcmc/continuous_sampler.hpp"
#include "inference/mcmc/ladder.hpp"
#include "inference/mcmc/mode_jump.hpp"

namespace posteriori::detail {
namespace {

struct Rungs {
  Ladder ladder;
  std::vector<LocationScale> reference;
  std::vector<ChainState> levels;
  double work = 0;
};

class ContinuousTempering final : public ContinuousMarkovSampler {
 public:
  ContinuousTempering(const ContinuousProblem& problem, const Context& context)
      : ContinuousMarkovSampler(problem, TargetDensity::Space::unconstrained, context),
        sites_(target_, SingleSiteKernel::Style::slice),
        jump_(target_, modes_, sites_, context) {
    describe("tempering", "try more `time`, or tighter priors", 8 * sites_.work());
  }

  void start(Chains& chains) const override {
    constexpr double first_spread = 1000;
    constexpr std::size_t max_levels = 64;
    ChainState chain(target_, chains.random);
    const LaneMatrix from_prior = chain.state;
    modes_.place(chain.state);
    Rungs rungs{Ladder(first_spread, max_levels), {}, {}};
    for (std::size_t row = 0; row < chain.state.size(); ++row) {
      LocationScale reference = robust_location_scale(from_prior[row]);
      reference.scale *= 2;
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        const double x = chain.state[row][lane];
        if (x != from_prior[row][lane])
          reference.scale = std::max(reference.scale, std::abs(x - reference.centre));
      }
      rungs.reference.push_back(reference);
      chain.widths[row].fill(reference.scale);
    }
    rungs.levels.assign(rungs.ladder.levels(), chain);
    read(chains.own.emplace<Rungs>(std::move(rungs)).levels.front(), chains);
  }

  void sweep(Chains& chains, float* /*scratch*/) const override {
    auto& rungs = std::any_cast<Rungs&>(chains.own);
    for (std::size_t level = chains.sweeps % 2; level + 1 < rungs.levels.size(); level += 2) {
      std::uint64_t swaps = rungs.ladder.swap(level, log_ratios(rungs, level).data(),
                                              log_ratios(rungs, level + 1).data(), chains.random);
      LaneVector where;
      for (double& flag : where) flag = static_cast<double>(std::exchange(swaps, swaps / 2) % 2);
      exchange_lanes(where, rungs.levels[level].state, rungs.levels[level + 1].state);
    }
    for (std::size_t level = 0; level < rungs.levels.size(); ++level) {
      ChainState& chain = rungs.levels[level];
      sites_.sweep(chain, chains.random, scan_, {rungs.ladder.power(level), rungs.reference});
      rungs.work += std::exchange(chain.work, 0);
    }
    jump_.move(rungs.levels.front(), chains.random);
    read(rungs.levels.front(), chains);
  }

  void tune(Chains& chains) const override {
    auto& rungs = std::any_cast<Rungs&>(chains.own);
    std::vector<ChainState> levels;
    for (const std::size_t source : rungs.ladder.tune()) levels.push_back(rungs.levels[source]);
    rungs.levels = std::move(levels);
  }

  void settle(Chains& chains) const override {
    for (ChainState& chain : std::any_cast<Rungs&>(chains.own).levels) chain.settle();
  }

  [[nodiscard]] ChainReport report(const Chains& chains) const override {
    const auto& rungs = std::any_cast<const Rungs&>(chains.own);
    return rungs.ladder.report(average_work(rungs.work, chains));
  }

  void diagnose(std::span<const ChainReport> groups, Summary& summary) const override {
    diagnose_ladders(groups, traits_.advice, summary);
  }

 private:
  [[nodiscard]] const LaneMatrix& state_of(const Chains& chains) const override {
    return std::any_cast<const Rungs&>(chains.own).levels.front().state;
  }

  /// Of the target over the reference.
  [[nodiscard]] LaneVector log_ratios(Rungs& rungs, std::size_t level) const {
    ChainState& chain = rungs.levels[level];
    LaneVector logs;
    target_.density().run(chain.state.chunk(), &logs, chain.registers);
    for (std::size_t row = 0; row < chain.state.size(); ++row) {
      if (target_.coordinates()[row].distribution.domain == Domain::finite) continue;
      const LocationScale frame = rungs.reference[row];
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        const double z = (chain.state[row][lane] - frame.centre) / frame.scale;
        logs[lane] += z * z / 2;
      }
    }
    return logs;
  }

  SingleSiteKernel sites_;
  ModeJump jump_;
};

}  // namespace

std::unique_ptr<Solver> continuous_tempering(const ContinuousProblem& problem,
                                             const Context& context) {
  return std::make_unique<ContinuousTempering>(problem, context);
}

}  // namespace posteriori::detail
