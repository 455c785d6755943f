#include "inference/direct/custom.hpp"

#include <fmt/format.h>

#include <cmath>

#include "compile/lookup.hpp"
#include "inference/direct/sampler.hpp"

namespace posteriori::detail {
namespace {

class CustomSampler : public DiscreteDirectSampler {
 public:
  CustomSampler(const Problem::Proposal& proposal, const FactorGraph& graph)
      : DiscreteDirectSampler(graph),
        proposal_(proposal),
        target_(graph, layout(), factors_of(graph)) {
    traits_ = {.method = "the proposal",
               .advice = "try more samples, or a proposal nearer the posterior",
               .work = 20 * static_cast<double>(graph.size()) + target_.work()};
  }

 private:
  void draw(Block& block, Random& random) const override {
    std::mt19937_64 generator(random.next());
    std::vector<State> states(graph().size());
    for (std::size_t lane = 0; lane < block.draws; ++lane) {
      const double log_probability = proposal_(generator, states);
      check(states, log_probability);
      layout().write(states, lane, block.columns);
      block.log_weights[lane] -= log_probability;
    }
    target_.add_to(block.log_weights.data(), block.columns);
  }

  void check(std::span<const State> states, double log_probability) const {
    if (!std::isfinite(log_probability)) {
      throw InputError(
          fmt::format("the proposal gave its draw a log chance of {}", log_probability));
    }
    for (std::size_t unknown = 0; unknown < states.size(); ++unknown) {
      if (states[unknown] < graph().states[unknown]) continue;
      throw InputError(fmt::format("the proposal drew state {} for unknown {}, which has {} states",
                                   states[unknown], unknown, graph().states[unknown]));
    }
  }

  const Problem::Proposal& proposal_;
  FactorLookup target_;
};

}  // namespace

Posterior estimate_with(const Problem::Proposal& proposal, const FactorGraph& graph,
                        const Context& context) {
  return CustomSampler(proposal, graph).run(context, nullptr);
}

}  // namespace posteriori::detail
