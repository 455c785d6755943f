#include "backends/backends.hpp"
#include "sampling/direct.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

/// Draws the unknowns from their own tables, and weighs each draw by the chance of the findings.
class LikelihoodWeighting : public DirectSampler {
 public:
  explicit LikelihoodWeighting(const Plan& plan)
      : DirectSampler(plan), findings_(plan, layout(), findings_of(plan)) {
    traits_ = {.method = "likelihood-weighting",
               .advice = "try more samples, or --method auto",
               .even = findings_of(plan).empty(),
               .work = findings_.work() + 1};
    tables_.reserve(plan.size());
    for (const Potential* conditional : conditionals_of(plan)) {
      tables_.push_back(make_draw_table(layout(), conditional->scope, conditional->logs));
      traits_.work += draw_work(tables_.back());
    }
  }

 private:
  void draw(Block& block, Random& random) const override {
    for (const DrawTable& table : tables_) detail::draw(table, block.columns, random);
    findings_.add_to(block.log_weights.data(), block.columns);
  }

  std::vector<DrawTable> tables_;
  Weigher findings_;
};

}  // namespace

Posterior likelihood_weighting_query(const Plan& plan, const Context& context) {
  return estimate(LikelihoodWeighting(plan), context);
}

Summary likelihood_weighting_sample(const Plan& plan, const Context& context,
                                    const Outlet& outlet) {
  return stream(LikelihoodWeighting(plan), context, outlet);
}

}  // namespace posteriori::detail
