#pragma once

#include <cstdint>
#include <vector>

#include "tasks/learn/equivalence.hpp"
#include "tasks/learn/order_search.hpp"

namespace posteriori::detail {

enum class GraphShape : std::uint8_t { search, tan, naive_bayes };

/// Finds a graph for rows that may have gaps, and may be very many.
struct GraphLearner {
  GraphShape shape = GraphShape::search;
  Score score = Score::bic;
  Var target = 0;  ///< Of a classifier.
  ArcRules rules{};
  std::vector<Var> first_order{};  ///< Required parents come first.

  /// It leaves the gaps filled.
  [[nodiscard]] ScoredGraph learn(Sample& sample, bool is_thorough, const Context& context) const;
  /// Whether the filled rows choose each arc's direction.
  [[nodiscard]] ArcFlags settled_arcs(const Sample& filled, const ScoredGraph& graph,
                                      const Context& context) const;
  /// The graphs of so many resamples, or of those that were finished in time.
  [[nodiscard]] std::vector<Parents> bootstrap(const Sample& sample, std::size_t resamples,
                                               const Context& context) const;

 private:
  [[nodiscard]] ScoredGraph learn_filled(const Sample& filled, bool is_thorough,
                                         const Context& context) const;
};

}  // namespace posteriori::detail
