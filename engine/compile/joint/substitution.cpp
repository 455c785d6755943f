#include "compile/joint/substitution.hpp"

#include <cmath>

namespace posteriori::detail {

void Substitution::replace(Term input, Term by) {
  if (entries_.size() <= input.id) entries_.resize(graph_.size());
  entries_[input.id] = {round_, by.id};
}

Term Substitution::known(TermGraph::Id id) const {
  if (id < entries_.size() && entries_[id].round == round_) return {&graph_, entries_[id].result};
  return graph_[id].arity == 0 || !may_change_(id) ? Term{&graph_, id} : Term{};
}

Term Substitution::rewrite(TermGraph::Id id) {
  const TermGraph::Node node = graph_[id];
  std::array<Term, 3> given{};
  const auto needs = [&](std::size_t i) {
    given.at(i) = known(node.operands.at(i));
    if (!given.at(i)) stack_.push_back(node.operands.at(i));
    return !given.at(i);
  };
  if (needs(0)) return {};
  if (node.op == Op::select && given[0].constant()) {
    const std::size_t taken = given[0].is(0) ? 2 : 1;
    return needs(taken) ? Term{} : given.at(taken);
  }
  bool is_same = given[0].id == node.operands[0];
  for (std::size_t i = 1; i < node.arity; ++i) {
    if (needs(i)) return {};
    is_same = is_same && given.at(i).id == node.operands.at(i);
  }
  if (is_same) return {&graph_, id};
  const auto [a, b, c] = given;
  if (node.op == Op::multiply && (a.is(0) || b.is(0))) return a.with(0);
  if (node.op == Op::add && b.is(-HUGE_VAL)) return b;
  if ((node.op == Op::add || node.op == Op::subtract) && a.is(-HUGE_VAL)) return a;
  return graph_.remake(graph_, id, a, b, c);
}

Term Substitution::operator()(Term term) {
  for (stack_ = {term.id}; !stack_.empty();) {
    const TermGraph::Id id = stack_.back();
    const Term result = known(id) ? known(id) : rewrite(id);
    if (!result) continue;
    replace({&graph_, id}, result);
    stack_.pop_back();
  }
  return known(term.id);
}

}  // namespace posteriori::detail
