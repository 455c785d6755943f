#include "elimination/ancestry.hpp"

#include <utility>

namespace posteriori::detail {

Ancestry::Ancestry(const Plan& plan)
    : plan_(plan), barren_(barren_variables(plan)), conditionals_(plan.size()) {
  for (const Potential& potential : plan.potentials) {
    if (potential.conditional) conditionals_[potential.scope.back()] = &potential;
  }
}

std::vector<bool> Ancestry::needed_for(std::span<const Var> targets) const {
  std::vector<bool> needed = barren_;
  needed.flip();
  for (const Var target : targets) needed[target] = true;
  for (Var variable = plan_.size(); variable-- > 0;) {
    if (!barren(variable) || !needed[variable]) continue;
    for (const Var parent : conditional(variable).scope) needed[parent] = true;
  }
  return needed;
}

SubPlan Ancestry::part_for(std::span<const Var> targets) const { return cut(targets, true); }

SubPlan Ancestry::outline_for(std::span<const Var> targets) const { return cut(targets, false); }

SubPlan Ancestry::cut(std::span<const Var> targets, bool with_numbers) const {
  const std::vector<bool> needed = needed_for(targets);
  SubPlan part{.plan = {.log_constant = plan_.log_constant, .directed = plan_.directed}};
  std::vector<Var> local(plan_.size());
  for (Var variable = 0; variable < plan_.size(); ++variable) {
    if (!needed[variable]) continue;
    local[variable] = part.source.size();
    part.source.push_back(variable);
    part.plan.states.push_back(plan_.states[variable]);
  }
  for (const Potential& potential : plan_.potentials) {
    if (potential.conditional && !needed[potential.scope.back()]) continue;
    Potential copy{.scope = potential.scope, .conditional = potential.conditional};
    for (Var& variable : copy.scope) variable = local[variable];
    if (with_numbers) copy.logs = potential.logs;
    part.plan.potentials.push_back(std::move(copy));
  }
  for (const Var target : targets) part.plan.targets.push_back(local[target]);
  return part;
}

}  // namespace posteriori::detail
