// Hamiltonian Monte Carlo (Neal, 2011) and its warm-up. Where Stan adapts each chain by dual
// averaging, 64 chains here adapt one step size from their mean acceptance.

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "inference/mcmc/continuous_sampler.hpp"
#include "inference/mcmc/initialization.hpp"
#include "inference/mcmc/mass_matrix.hpp"
#include "inference/mcmc/nuts.hpp"

namespace posteriori::detail {
namespace {

constexpr double aimed_acceptance = 0.85;
constexpr double tolerated_divergences = 0.001;
constexpr std::size_t max_doublings = 10;
/// The share of trajectories that may reach that depth before the user hears of it.
constexpr double tolerated_at_max_depth = 0.01;
/// Gibbs sweeps bring the chains in from the far tails, where trajectories blow up.
constexpr int sweeps_before_trajectories = 3;
constexpr std::uint64_t shortest_tuning = 48;

struct HmcState {
  HmcState(const TargetDensity& target, Random& random)
      : chain(target, random),
        trajectory(target.continuous().size()),
        estimator(target.continuous().size()) {
    step_scale.fill(1);
  }

  ChainState chain;
  Nuts trajectory;
  MassMatrixEstimator estimator;
  std::vector<double> factor;
  double step = 0.5;
  LaneVector
      step_scale{};  ///< In the warm-up, a lane that is stuck takes smaller steps than the rest.
  double moves = 0;
  double acceptance = 0;
  std::uint64_t divergences = 0;
  std::uint64_t at_max_depth = 0;

  void clear_counts() { moves = acceptance = 0, divergences = at_max_depth = 0; }
};

/// The lanes of a chunk tune one step size and one mass matrix together, so a few dozen sweeps give
/// what one chain needs thousands for.
class HmcSampler final : public ContinuousMarkovSampler {
 public:
  HmcSampler(const ContinuousProblem& problem, const Context& context)
      : ContinuousMarkovSampler(problem, TargetDensity::Space::unconstrained, context),
        gradient_(compile_gradient(target_)),
        every_site_(target_, SingleSiteKernel::Style::gibbs),
        discrete_sites_(target_, SingleSiteKernel::Style::gibbs, target_.continuous().size()) {
    if (target_.continuous().empty()) {
      throw MethodError(
          "the method 'hmc' needs a continuous unknown that the evidence bears on; gibbs and "
          "likelihood-weighting can serve this question");
    }
    describe("hmc", "try more `time`, or `method=tempering` for separate modes",
             16 * gradient_.work() + discrete_sites_.work());
  }

  void start(Chains& chains) const override {
    auto& hmc = chains.own.emplace<HmcState>(target_, chains.random);
    for (int sweep = 0; sweep < sweeps_before_trajectories; ++sweep) {
      every_site_.sweep(hmc.chain, chains.random);
    }
    approach_modes(gradient_, target_.continuous().size(), hmc.chain.state, chains.random);
    modes_.place(hmc.chain.state);
    every_site_.sweep(hmc.chain, chains.random);
    hmc.chain.work = 0;
    observe(hmc);
    hmc.factor = hmc.estimator.take_factor();
    read(hmc.chain, chains);
  }

  void sweep(Chains& chains, float* /*scratch*/) const override {
    auto& hmc = std::any_cast<HmcState&>(chains.own);
    ChainState& chain = hmc.chain;
    discrete_sites_.sweep(chain, chains.random, scan_);
    // A step that varies keeps a trajectory from always ending where it began.
    LaneVector steps = hmc.step_scale;
    for (double& step : steps) step *= hmc.step * (0.9 + 0.2 * chains.random.uniform());
    // Until the mass matrix is of use, long trajectories are wasted.
    const std::size_t doublings =
        chain.tuning ? std::min<std::size_t>(5 + chains.sweeps / 12, max_doublings) : max_doublings;
    const std::size_t gradients = hmc.trajectory.move(
        chain.state, {gradient_, hmc.factor, steps, doublings}, chain.registers, chains.random);
    chain.work += static_cast<double>(gradients) *
                  (gradient_.work() + 15 + 0.1 * static_cast<double>(hmc.factor.size()) +
                   4 * static_cast<double>(target_.continuous().size()));

    const Nuts& made = hmc.trajectory;
    const double acceptance = std::reduce(made.acceptance.begin(), made.acceptance.end());
    hmc.moves += chunk_lanes;
    hmc.acceptance += acceptance;
    hmc.divergences += std::count(made.diverged.begin(), made.diverged.end(), 1);
    hmc.at_max_depth += made.at_max_depth();
    if (chain.tuning) adapt(hmc, acceptance / chunk_lanes, chains.sweeps + 1);
    read(chain, chains);
  }

  void settle(Chains& chains) const override {
    auto& hmc = std::any_cast<HmcState&>(chains.own);
    hmc.chain.settle();
    hmc.step_scale.fill(1);
    hmc.clear_counts();
  }

  [[nodiscard]] ChainReport report(const Chains& chains) const override {
    const auto& hmc = std::any_cast<const HmcState&>(chains.own);
    return {.work = average_work(hmc.chain.work, chains),
            .warm = chains.sweeps >= shortest_tuning,
            .proposed = hmc.moves,
            .accepted = hmc.acceptance,
            .divergences = hmc.divergences,
            .at_max_depth = hmc.at_max_depth};
  }

  [[nodiscard]] bool is_unfit(std::span<const ChainReport> groups) const override {
    return totals(groups).too_divergent();
  }

  void revise(Chains& chains) const override {
    auto& hmc = std::any_cast<HmcState&>(chains.own);
    hmc.step /= 2;
    hmc.clear_counts();
  }

  void diagnose(std::span<const ChainReport> groups, Summary& summary) const override {
    const Totals all = totals(groups);
    summary.diagnostics.divergences = all.divergences;
    if (static_cast<double>(all.at_max_depth) > tolerated_at_max_depth * all.moves) {
      summary.warnings.push_back(
          {"depth-limit",
           fmt::format(
               "{} of {:.0f} trajectories reached the limit of {} steps, so the chains move slowly",
               all.at_max_depth, all.moves, 1U << max_doublings),
           "try writing the model so that its variables are less correlated"});
    }
    if (all.divergences == 0) return;
    const std::string count =
        fmt::format("{} of {:.0f} trajectories diverged", all.divergences, all.moves);
    if (!all.too_divergent()) {
      return summary.warnings.push_back({"few-divergences", count + ", too few to matter much"});
    }
    mark_unreliable(
        summary, divergences_code, count + ", so part of the posterior was missed",
        "try `method=gibbs`, or write normal(mu, tau) as mu + tau*z with a standard normal z");
  }

 private:
  struct Totals {
    double moves = 0;
    std::uint64_t divergences = 0;
    std::uint64_t at_max_depth = 0;

    [[nodiscard]] bool too_divergent() const {
      return static_cast<double>(divergences) > tolerated_divergences * moves;
    }
  };

  [[nodiscard]] const LaneMatrix& state_of(const Chains& chains) const override {
    return std::any_cast<const HmcState&>(chains.own).chain.state;
  }

  static Totals totals(std::span<const ChainReport> groups) {
    Totals all;
    for (const ChainReport& group : groups) {
      all = {all.moves + group.proposed, all.divergences + group.divergences,
             all.at_max_depth + group.at_max_depth};
    }
    return all;
  }

  void observe(HmcState& hmc) const {
    LaneMatrix gradients(target_.continuous().size() + 1);
    gradient_.run(hmc.chain.state.chunk(), gradients.chunk(), hmc.chain.registers);
    hmc.estimator.add(hmc.chain.state, gradients);
  }

  void adapt(HmcState& hmc, double acceptance, std::uint64_t sweeps) const {
    hmc.step = std::clamp(hmc.step * std::exp(1.5 * (acceptance - aimed_acceptance)), 1e-8, 4.0);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const bool stuck = hmc.trajectory.acceptance[lane] < 0.05;
      hmc.step_scale[lane] = std::clamp(hmc.step_scale[lane] * (stuck ? 0.25 : 1.5), 1e-12, 1.0);
    }
    observe(hmc);
    // At every second sweep at first, then at 20, 24, 32, 40, 64, 96, 128, 192... The warm-up can
    // end at 48, 112, 240..., so the step size has time to follow.
    const std::uint64_t gap = sweeps < 64 ? std::bit_floor(sweeps) / 4 : std::bit_floor(sweeps) / 2;
    if (sweeps % std::max<std::uint64_t>(gap, 2) == 0 && sweeps != shortest_tuning) {
      hmc.factor = hmc.estimator.take_factor();
    }
  }

  Program gradient_;
  SingleSiteKernel every_site_;
  SingleSiteKernel discrete_sites_;
};

}  // namespace

std::unique_ptr<Solver> hmc_sampler(const ContinuousProblem& problem, const Context& context) {
  return std::make_unique<HmcSampler>(problem, context);
}

}  // namespace posteriori::detail
