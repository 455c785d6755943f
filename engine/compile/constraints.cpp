#include "compile/constraints.hpp"

#include "compile/product.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {

Constraints::Constraints(const FactorGraph& graph) : touching_(graph.size()) {
  if (graph.log_constant == log_zero) throw_impossible();
  for (const LogFactor& factor : graph.factors) {
    if (!has_zero(factor)) continue;
    if (factor.scope.empty()) throw_impossible();
    add(factor, graph.states[factor.scope.back()]);
  }
}

void Constraints::add(const LogFactor& factor, std::uint32_t row_length) {
  for (const Var variable : factor.scope) touching_[variable].push_back(entries_.size());
  entries_.push_back({.scope = factor.scope, .first_word = rows_.size()});
  for (std::size_t row = 0; row < factor.logs.size(); row += row_length) {
    for (std::uint32_t state = 0; state < row_length; ++state) {
      if (state % Domains::word_bits == 0) rows_.push_back(0);
      if (factor.logs[row + state] != log_zero) rows_.back() |= Domains::bit(state);
    }
  }
}

}  // namespace posteriori::detail
