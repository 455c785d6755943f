#include "inference/mcmc/continuous_sampler.hpp"
#include "inference/mcmc/tail_moves.hpp"
#include "model/defensive_draw.hpp"

namespace posteriori::detail {
namespace {

/// Gibbs, slice sampling or Metropolis-Hastings, by the style of its kernel.
class SingleSiteSampler final : public ContinuousMarkovSampler {
 public:
  SingleSiteSampler(const ContinuousProblem& problem, const Context& context,
                    SingleSiteKernel::Style style, std::string_view method,
                    const std::map<std::size_t, Formula>& proposals = {})
      : ContinuousMarkovSampler(
            problem,
            proposals.empty() ? TargetDensity::Space::unconstrained : TargetDensity::Space::natural,
            context),
        kernel_(target_, style, 0, proposals) {
    describe(method,
             "try more samples, `method=hmc` for correlated variables, or `method=tempering` for "
             "separate modes",
             kernel_.work());
  }

  void start(Chains& chains) const override {
    auto& chain = chains.own.emplace<ChainState>(target_, chains.random);
    modes_.place(chain.state);
    read(chain, chains);
  }

  void sweep(Chains& chains, float* /*scratch*/) const override {
    auto& chain = std::any_cast<ChainState&>(chains.own);
    kernel_.sweep(chain, chains.random, scan_);
    read(chain, chains);
  }

  void settle(Chains& chains) const override { std::any_cast<ChainState&>(chains.own).settle(); }

  [[nodiscard]] ChainReport report(const Chains& chains) const override {
    const auto& chain = std::any_cast<const ChainState&>(chains.own);
    return {.work = average_work(chain.work, chains),
            .proposed = static_cast<double>(chain.proposed),
            .accepted = static_cast<double>(chain.accepted)};
  }

 private:
  [[nodiscard]] const LaneMatrix& state_of(const Chains& chains) const override {
    return std::any_cast<const ChainState&>(chains.own).state;
  }

  SingleSiteKernel kernel_;
};

}  // namespace

Posterior ContinuousMarkovSampler::run(const Context& context, const DrawSink* sink) const {
  Posterior posterior = MarkovSampler::run(context, sink);
  if (const auto warning = modes_.warning()) posterior.summary.warnings.push_back(*warning);
  return posterior;
}

void ContinuousMarkovSampler::describe(std::string_view method, std::string_view advice,
                                       double work) {
  schema_ = generated_.emplace(target_.generated()).schema;
  if (target_.problem().weighs_tails)
    from_tails_ = TargetDensity(target_.problem(), target_.space(), true, tilts_).generated();
  traits_ = {.method = method, .advice = advice, .work = work, .max_groups = 2, .may_revise = true};
}

void ContinuousMarkovSampler::read(ChainState& chain, Chains& chains) const {
  if (chains.numbers.size() == 0) chains.numbers = LaneMatrix(generated_->rows());
  LaneVector* results = chains.numbers.chunk();
  generated_->program().run(chain.state.chunk(), results, chain.registers, &chains.random);
  // In the warm-up a chain may be so far out that an expression of it overflows.
  for (std::size_t lane = 0; lane < chunk_lanes && !chain.tuning; ++lane)
    generated_->check(results, lane);
  generated_->store_states(results, 0, chains.columns);
  if (!from_tails_) return;
  LaneMatrix weighted(from_tails_->rows());
  from_tails_->program().run(chain.state.chunk(), weighted.chunk(), chain.registers,
                             &chains.random);
  chains.weights.emplace();
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    const double log_weight = weighted[from_tails_->own_row(0)][lane];
    if (!(log_weight > min_tail_weight) || !from_tails_->is_valid(weighted.chunk(), lane)) continue;
    (*chains.weights)[lane] = std::exp(log_weight);
    for (std::size_t row = 0; row < schema_.quantities.size() && schema_.quantities[row].reported;
         ++row)
      results[row][lane] = weighted[row][lane];
  }
}

TailDraws ContinuousMarkovSampler::tail_draws(const Chains& chains, std::size_t count,
                                              const Context& context) const {
  return move_into_tails(target_.problem(), target_.space(), state_of(chains), count, context);
}

double ContinuousMarkovSampler::average_work(double done, const Chains& chains) const {
  return (done + traits_.work) / static_cast<double>(chains.sweeps + 1) +
         generated_->program().work();
}

std::unique_ptr<Solver> continuous_gibbs(const ContinuousProblem& problem, const Context& context) {
  return std::make_unique<SingleSiteSampler>(problem, context, SingleSiteKernel::Style::gibbs,
                                             "gibbs");
}

std::unique_ptr<Solver> slice_sampler(const ContinuousProblem& problem, const Context& context) {
  return std::make_unique<SingleSiteSampler>(problem, context, SingleSiteKernel::Style::slice,
                                             "slice");
}

std::unique_ptr<Solver> continuous_metropolis(const ContinuousProblem& problem,
                                              const Context& context) {
  return std::make_unique<SingleSiteSampler>(problem, context, SingleSiteKernel::Style::walk,
                                             "metropolis-hastings",
                                             read_proposals(problem, context.options()));
}

}  // namespace posteriori::detail
