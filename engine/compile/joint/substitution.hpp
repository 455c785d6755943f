#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "model/expression/term_graph.hpp"

namespace posteriori::detail {

/// Rewrites terms with some of their inputs replaced, and folds the constants that this makes. Here
/// zero times anything is zero, and what is impossible stays so whatever is added to its logarithm.
class Substitution {
 public:
  /// `may_change` must hold of every node that rests on a replaced input. The graph must outlive
  /// it.
  Substitution(TermGraph& graph, std::function<bool(TermGraph::Id)> may_change)
      : graph_(graph), may_change_(std::move(may_change)) {}

  /// Forgets the replacements so far.
  void restart() { ++round_; }
  void replace(Term input, Term by);
  [[nodiscard]] Term operator()(Term term);

 private:
  struct Entry {
    std::uint32_t round = 0;
    TermGraph::Id result = 0;
  };

  /// Empty until the node has been rewritten.
  [[nodiscard]] Term known(TermGraph::Id id) const;
  /// Empty if it must wait for an operand, which is then on the stack.
  [[nodiscard]] Term rewrite(TermGraph::Id id);

  TermGraph& graph_;
  std::function<bool(TermGraph::Id)> may_change_;
  std::vector<Entry> entries_;
  std::vector<TermGraph::Id> stack_;
  std::uint32_t round_ = 1;
};

}  // namespace posteriori::detail
