#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "compile/constraints.hpp"
#include "compile/domains.hpp"
#include "compile/factor_graph.hpp"

namespace posteriori::detail {

/// Keeps domains generalised arc consistent: every state left has, in each constraint, a non-zero
/// entry among the states left to the others. Changes can be undone, which is what a search needs.
class Propagator {
 public:
  /// The constraint that left a variable with no state. The domains are then fit only for `undo`.
  using Conflict = std::optional<std::uint32_t>;

  /// The constraints must outlive it.
  Propagator(const Constraints& constraints, Domains domains);

  [[nodiscard]] const Domains& domains() const { return domains_; }
  /// Table rows looked at so far.
  [[nodiscard]] std::uint64_t work() const { return work_; }

  [[nodiscard]] Conflict propagate_all();
  /// These two take consistent domains, and a possible state that is not the variable's only one.
  [[nodiscard]] Conflict assign(Var variable, State state);
  [[nodiscard]] Conflict exclude(Var variable, State state);

  /// A point that `undo` can return to.
  [[nodiscard]] std::size_t mark() const { return trail_.size(); }
  void undo(std::size_t mark);

 private:
  using Word = Domains::Word;

  struct Change {
    Var variable;
    std::uint32_t index;
    Word before;
  };
  /// One digit of the counter that runs over a constraint's possible rows.
  struct Digit {
    Var variable;
    std::uint32_t state;
    std::size_t stride;     ///< In words of the constraint's rows.
    std::size_t supported;  ///< Where its states start in `supported_`.
  };

  void keep_only(Var variable, std::uint32_t index, Word allowed);
  void enqueue(std::uint32_t constraint);
  Conflict drain_queue();
  bool revise(std::uint32_t constraint);
  std::size_t set_digits(std::span<const Var> scope);
  void note_support(const Word* row, std::span<const Word> last);
  bool advance_digits(std::size_t& row);
  void keep_supported(Var variable, std::size_t supported);

  const Constraints* constraints_;
  Domains domains_;
  std::vector<Change> trail_;
  std::deque<std::uint32_t> queue_;
  std::vector<std::uint8_t> queued_;
  std::uint64_t work_ = 0;

  // Scratch space for one revision.
  std::vector<Digit> digits_;
  std::vector<Word> supported_;  ///< The last variable's states, then each digit's.
  std::size_t unsupported_ = 0;
};

/// The states that the graph's zeros do not rule out. Throws EvidenceError if a variable has none.
[[nodiscard]] Domains possible_states(const FactorGraph& graph, const Constraints& constraints);
[[nodiscard]] Domains possible_states(const FactorGraph& graph);

}  // namespace posteriori::detail
