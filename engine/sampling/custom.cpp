#include "sampling/custom.hpp"

#include <fmt/core.h>

#include <cmath>

#include "sampling/direct.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

class CustomSampler : public DirectSampler {
 public:
  CustomSampler(const Problem::Proposal& proposal, const Plan& plan)
      : DirectSampler(plan), proposal_(proposal), target_(plan, layout(), potentials_of(plan)) {
    traits_ = {.method = "the proposal",
               .advice = "try more samples, or a proposal nearer the posterior",
               .work = 20 * static_cast<double>(plan.size()) + target_.work()};
  }

 private:
  void draw(Block& block, Random& random) const override {
    std::mt19937_64 generator(random.next());
    std::vector<State> states(plan().size());
    for (std::size_t lane = 0; lane < block.draws; ++lane) {
      const double log_chance = proposal_(generator, states);
      check(states, log_chance);
      layout().write(states, lane, block.columns);
      block.log_weights[lane] -= log_chance;
    }
    target_.add_to(block.log_weights.data(), block.columns);
  }

  void check(std::span<const State> states, double log_chance) const {
    if (!std::isfinite(log_chance)) {
      throw InputError(fmt::format("the proposal gave its draw a log chance of {}", log_chance));
    }
    for (std::size_t unknown = 0; unknown < states.size(); ++unknown) {
      if (states[unknown] < plan().states[unknown]) continue;
      throw InputError(fmt::format("the proposal drew state {} for unknown {}, which has {} states",
                                   states[unknown], unknown, plan().states[unknown]));
    }
  }

  const Problem::Proposal& proposal_;
  Weigher target_;
};

}  // namespace

Posterior estimate_with(const Problem::Proposal& proposal, const Plan& plan,
                        const Context& context) {
  return estimate(CustomSampler(proposal, plan), context);
}

}  // namespace posteriori::detail
