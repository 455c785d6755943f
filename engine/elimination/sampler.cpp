#include "elimination/sampler.hpp"

#include <cmath>
#include <utility>

namespace posteriori::detail {

ExactSampler::ExactSampler(const Plan& plan, const Tree& tree, const Context& context)
    : plan_(plan),
      ancestry_(plan),
      core_(ancestry_.part_for({})),
      propagation_(core_.plan, tree, context),
      log_evidence_(propagation_.run()) {
  if (log_evidence_ == log_zero) throw_impossible();
  for (Var variable = 0; variable < plan.size(); ++variable) {
    if (!ancestry_.barren(variable)) continue;
    for (const double entry : ancestry_.conditional(variable).logs) {
      barren_tables_.push_back(std::exp(entry));
    }
  }
}

Assignments ExactSampler::draw(std::size_t rows, ScalarRandom random) const {
  Assignments core(core_.plan.size(), std::vector<State>(rows));
  Chooser(core_.plan, core, rows, &random).descend(propagation_);

  Assignments columns(plan_.size());
  for (std::size_t i = 0; i < core.size(); ++i) columns[core_.source[i]] = std::move(core[i]);
  Chooser forward(plan_, columns, rows, &random);
  const double* table = barren_tables_.data();
  for (Var variable = 0; variable < plan_.size(); ++variable) {
    if (!ancestry_.barren(variable)) continue;
    const Potential& conditional = ancestry_.conditional(variable);
    const Operand operand{conditional.scope, table};
    columns[variable].resize(rows);
    forward.choose({&variable, 1}, {&operand, 1}, Scale::linear);
    table += conditional.logs.size();
  }
  return columns;
}

}  // namespace posteriori::detail
