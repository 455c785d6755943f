#include <cmath>

#include "backends/backends.hpp"
#include "sampling/direct.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

/// Draws every state alike, and leaves it all to the weights.
class UniformSampler : public DirectSampler {
 public:
  explicit UniformSampler(const Plan& plan)
      : DirectSampler(plan), target_(plan, layout(), potentials_of(plan)) {
    traits_ = {
        .method = "uniform", .advice = "try --method importance", .work = target_.work() + 1};
    tables_.reserve(plan.size());
    for (Var variable = 0; variable < plan.size(); ++variable) {
      tables_.push_back(
          make_draw_table(layout(), {&variable, 1}, std::vector<double>(plan.states[variable])));
      traits_.work += draw_work(tables_.back());
      log_count_ += std::log(plan.states[variable]);
    }
  }

 private:
  void draw(Block& block, Random& random) const override {
    for (const DrawTable& table : tables_) detail::draw(table, block.columns, random);
    std::fill_n(block.log_weights.begin(), block.draws, log_count_);
    target_.add_to(block.log_weights.data(), block.columns);
  }

  std::vector<DrawTable> tables_;
  Weigher target_;
  double log_count_ = 0;  ///< Of the joint states.
};

}  // namespace

Posterior uniform_query(const Plan& plan, const Context& context) {
  return estimate(UniformSampler(plan), context);
}

Summary uniform_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(UniformSampler(plan), context, outlet);
}

}  // namespace posteriori::detail
