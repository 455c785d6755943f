// Generalised arc consistency (Mackworth, 1977), on tables held as bit sets.

#include "compile/arc_consistency.hpp"

#include <bit>
#include <utility>

namespace posteriori::detail {

Propagator::Propagator(const Constraints& constraints, Domains domains)
    : constraints_(&constraints), domains_(std::move(domains)), queued_(constraints.size()) {}

Propagator::Conflict Propagator::propagate_all() {
  for (std::uint32_t constraint = 0; constraint < queued_.size(); ++constraint) enqueue(constraint);
  return drain_queue();
}

Propagator::Conflict Propagator::assign(Var variable, State state) {
  for (std::uint32_t index = 0; index < domains_.words(variable).size(); ++index) {
    keep_only(variable, index, index == state / Domains::word_bits ? Domains::bit(state) : 0);
  }
  return drain_queue();
}

Propagator::Conflict Propagator::exclude(Var variable, State state) {
  keep_only(variable, state / Domains::word_bits, ~Domains::bit(state));
  return drain_queue();
}

void Propagator::undo(std::size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back()) {
    domains_.set_word(trail_.back().variable, trail_.back().index, trail_.back().before);
  }
}

void Propagator::keep_only(Var variable, std::uint32_t index, Word allowed) {
  const Word before = domains_.words(variable)[index];
  if ((before & ~allowed) == 0) return;
  trail_.push_back({variable, index, before});
  domains_.set_word(variable, index, before & allowed);
  for (const std::uint32_t constraint : constraints_->on(variable)) enqueue(constraint);
}

void Propagator::enqueue(std::uint32_t constraint) {
  if (std::exchange(queued_[constraint], 1) == 0) queue_.push_back(constraint);
}

Propagator::Conflict Propagator::drain_queue() {
  Conflict conflict;
  for (; !queue_.empty(); queue_.pop_front()) {
    // It counts as queued during its revision, since what it removes cannot affect it again.
    const std::uint32_t constraint = queue_.front();
    if (!conflict && !revise(constraint)) conflict = constraint;
    queued_[constraint] = 0;
  }
  return conflict;
}

/// Removes the states that the constraint does not support. Returns false if that would be all.
bool Propagator::revise(std::uint32_t constraint) {
  const std::span<const Var> scope = constraints_->scope(constraint);
  const std::span<const Word> last = domains_.words(scope.back());
  const Word* rows = constraints_->rows(constraint);
  std::size_t row = set_digits(scope);
  const std::size_t candidates = unsupported_;
  do {
    ++work_;
    note_support(rows + row, last);
    if (unsupported_ == 0) return true;
  } while (advance_digits(row));
  if (unsupported_ == candidates) return false;

  keep_supported(scope.back(), 0);
  for (const Digit& digit : digits_) keep_supported(digit.variable, digit.supported);
  return true;
}

/// Gives a digit to each open variable but the last, and returns the first possible row.
std::size_t Propagator::set_digits(std::span<const Var> scope) {
  std::size_t stride = domains_.words(scope.back()).size();
  std::size_t words = stride;
  std::size_t row = 0;
  digits_.clear();
  unsupported_ = domains_.count(scope.back());
  for (std::size_t i = scope.size() - 1; i-- > 0;) {
    const Var variable = scope[i];
    const State state = domains_.first(variable);
    if (domains_.count(variable) > 1) {
      digits_.push_back({variable, state, stride, words});
      words += domains_.words(variable).size();
      unsupported_ += domains_.count(variable);
    }
    row += state * stride;
    stride *= domains_.states(variable);
  }
  supported_.assign(words, 0);
  return row;
}

inline void Propagator::note_support(const Word* row, std::span<const Word> last) {
  Word any = 0;
  for (std::size_t index = 0; index < last.size(); ++index) {
    const Word allowed = row[index] & last[index];
    any |= allowed;
    if (const Word fresh = allowed & ~supported_[index]; fresh != 0) {
      supported_[index] |= fresh;
      unsupported_ -= std::popcount(fresh);
    }
  }
  if (any == 0) return;
  for (const Digit& digit : digits_) {
    Word& word = supported_[digit.supported + digit.state / Domains::word_bits];
    unsupported_ -= (word & Domains::bit(digit.state)) == 0 ? 1 : 0;
    word |= Domains::bit(digit.state);
  }
}

/// Moves to the next possible row. Returns false after the last.
inline bool Propagator::advance_digits(std::size_t& row) {
  for (Digit& digit : digits_) {
    const std::uint32_t next = domains_.from(digit.variable, digit.state + 1);
    const bool wraps = next == domains_.states(digit.variable);
    row -= digit.state * digit.stride;
    digit.state = wraps ? domains_.first(digit.variable) : next;
    row += digit.state * digit.stride;
    if (!wraps) return true;
  }
  return false;
}

void Propagator::keep_supported(Var variable, std::size_t supported) {
  for (std::uint32_t index = 0; index < domains_.words(variable).size(); ++index) {
    keep_only(variable, index, supported_[supported + index]);
  }
}

Domains possible_states(const FactorGraph& graph, const Constraints& constraints) {
  Propagator propagator(constraints, Domains(graph.states));
  if (propagator.propagate_all()) throw_impossible();
  return propagator.domains();
}

Domains possible_states(const FactorGraph& graph) {
  return possible_states(graph, Constraints(graph));
}

}  // namespace posteriori::detail
