// Metropolis et al. (1953) and Hastings (1970), one variable at a time. The proposal is uniform and
// may be the current state: one that always moved would make the chain periodic.

#include <algorithm>

#include "inference/exact/lane_tree.hpp"
#include "inference/mcmc/sampler.hpp"
#include "kernels/lane_tables.hpp"

namespace posteriori::detail {
namespace {

class MetropolisSampler : public DiscreteMarkovSampler {
 public:
  MetropolisSampler(const FactorGraph& graph, Scan scan)
      : DiscreteMarkovSampler(graph), scan_(scan) {
    traits_ = {.method = "metropolis-hastings",
               .advice = "try a longer run, or `method=auto`",
               .lockable = lockable_variables(factors_of(graph), std::vector<bool>(graph.size()))};
    const Incidence touching = incidence(graph);
    sites_.reserve(graph.size());
    for (Var variable = 0; variable < graph.size(); ++variable) {
      std::vector<const LogFactor*> factors;
      for (const std::uint32_t place : touching[variable]) factors.push_back(&graph.factors[place]);
      const LaneTree& site = sites_.emplace_back(graph, layout(), std::span(&variable, 1), factors);
      traits_.work += site.work();
      traits_.scratch_entries = std::max(traits_.scratch_entries, site.scratch_entries());
    }
  }

  void start(Chains& chains) const override { chains.own = Moves{}; }

  void sweep(Chains& chains, float* scratch) const override {
    Moves moves = std::any_cast<Moves>(chains.own);
    for (std::size_t step = 0; step < sites_.size(); ++step) {
      const auto variable =
          static_cast<Var>(scan_ == Scan::random ? chains.random.below(sites_.size()) : step);
      metropolis_step(sites_[variable].conditional(chains.columns, scratch), layout()[variable],
                      chains.columns, chains.random, moves);
    }
    std::any_cast<Moves&>(chains.own) = moves;
  }

  [[nodiscard]] ChainReport report(const Chains& chains) const override {
    const auto& moves = std::any_cast<const Moves&>(chains.own);
    return {.work = traits_.work,
            .proposed = static_cast<double>(moves.proposed),
            .accepted = static_cast<double>(moves.accepted)};
  }

 private:
  Scan scan_;
  std::vector<LaneTree> sites_;
};

}  // namespace

std::unique_ptr<Solver> metropolis_sampler(DiscreteProblem& problem, const Context& context) {
  return std::make_unique<MetropolisSampler>(problem.graph, context.options().scan);
}

}  // namespace posteriori::detail
