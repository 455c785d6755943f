#include "plan/constraints.hpp"

#include <algorithm>

namespace posteriori::detail {

Constraints::Constraints(const Plan& plan) : touching_(plan.size()) {
  if (plan.log_constant == log_zero) throw_impossible();
  for (const Potential& potential : plan.potentials) {
    const std::vector<double>& logs = potential.logs;
    if (std::find(logs.begin(), logs.end(), log_zero) == logs.end()) continue;
    if (potential.scope.empty()) throw_impossible();
    add(potential, plan.states[potential.scope.back()]);
  }
}

void Constraints::add(const Potential& potential, std::uint32_t row_length) {
  for (const Var variable : potential.scope) touching_[variable].push_back(entries_.size());
  entries_.push_back({.scope = potential.scope, .first_word = rows_.size()});
  for (std::size_t row = 0; row < potential.logs.size(); row += row_length) {
    for (std::uint32_t state = 0; state < row_length; ++state) {
      if (state % Domains::word_bits == 0) rows_.push_back(0);
      if (potential.logs[row + state] != log_zero) rows_.back() |= Domains::bit(state);
    }
  }
}

}  // namespace posteriori::detail
