// Importance sampling from the uniform distribution (Koller and Friedman, 2009, section 12.2).

#include <algorithm>
#include <cmath>

#include "compile/lookup.hpp"
#include "inference/direct/sampler.hpp"

namespace posteriori::detail {
namespace {

/// Draws every state alike, and leaves it all to the weights.
class UniformSampler : public DiscreteDirectSampler {
 public:
  explicit UniformSampler(const FactorGraph& graph)
      : DiscreteDirectSampler(graph), target_(graph, layout(), factors_of(graph)) {
    traits_ = {
        .method = "uniform", .advice = "try `method=importance`", .work = target_.work() + 1};
    tables_.reserve(graph.size());
    for (Var variable = 0; variable < graph.size(); ++variable) {
      tables_.push_back(
          make_draw_table(layout(), {&variable, 1}, std::vector<double>(graph.states[variable])));
      traits_.work += draw_work(tables_.back());
      log_count_ += std::log(graph.states[variable]);
    }
  }

 private:
  void draw(Block& block, Random& random) const override {
    for (const DrawTable& table : tables_) detail::draw(table, block.columns, random);
    std::fill_n(block.log_weights.begin(), block.draws, log_count_);
    target_.add_to(block.log_weights.data(), block.columns);
  }

  std::vector<DrawTable> tables_;
  FactorLookup target_;
  double log_count_ = 0;  ///< Of the joint states.
};

}  // namespace

std::unique_ptr<Solver> uniform_sampler(DiscreteProblem& problem, const Context& /*context*/) {
  return std::make_unique<UniformSampler>(problem.graph);
}

}  // namespace posteriori::detail
