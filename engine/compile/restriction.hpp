#pragma once

#include <limits>
#include <span>
#include <vector>

#include "compile/domains.hpp"
#include "compile/factor_graph.hpp"
#include "compile/result.hpp"

namespace posteriori::detail {

/// How a graph sits inside its source, which is a model or a larger graph: it keeps some of the
/// variables, and some of their states. Tables go down through it, and results come back up.
class Restriction {
 public:
  /// `kept` lists the source's variables that stay, in their new order. Any other one either has a
  /// single state in `domains`, or is no target and appears in no table.
  Restriction(Domains domains, std::vector<Var> kept, std::vector<Var> targets, bool joint);

  [[nodiscard]] const Domains& domains() const { return domains_; }
  /// For each of the graph's variables, its position in the source.
  [[nodiscard]] std::span<const Var> kept() const { return kept_; }
  [[nodiscard]] bool keeps(Var source) const { return positions_[source] != dropped; }
  /// Where some of the source's variables, all kept, are in the graph.
  [[nodiscard]] std::vector<Var> positions(std::span<const Var> sources) const {
    std::vector<Var> found(sources.begin(), sources.end());
    for (Var& variable : found) variable = positions_[variable];
    return found;
  }

  /// The graph's variables and targets, without any factors.
  [[nodiscard]] FactorGraph bare_graph() const;
  /// Rewrites one of the source's tables in the graph's terms.
  void narrow(std::vector<Var>& scope, std::vector<double>& table) const;

  /// These rewrite a result of the graph in the source's terms.
  void lift(Posterior& posterior) const;
  void lift(Mode& mode) const;
  void lift(Draws& draws) const;
  /// Returns `solve(sink)`, with the posterior and any draws lifted.
  [[nodiscard]] Posterior lifting(const DrawSink* sink,
                                  const std::function<Posterior(const DrawSink*)>& solve) const;

 private:
  static constexpr Var dropped = std::numeric_limits<Var>::max();

  Domains domains_;
  std::vector<Var> kept_;
  std::vector<Var> positions_;  ///< For each of the source's variables.
  std::vector<Var> targets_;    ///< The source's.
  bool joint_;
};

/// A graph, and the way back to what it was made from.
struct Reduced {
  FactorGraph graph;
  Restriction restriction;
};

/// Takes the error bars off what `domains` proves: an impossible state gets exactly 0, and the only
/// possible one exactly 1.
void mark_certainties(const FactorGraph& graph, const Domains& domains, Posterior& posterior);

}  // namespace posteriori::detail
