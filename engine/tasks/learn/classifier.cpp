#include "tasks/learn/classifier.hpp"

#include <algorithm>
#include <utility>

#include "kernels/log_sum.hpp"

namespace posteriori::detail {

ScoredGraph classifier_graph(const FamilyScores& scores, const Sample& sample, Var target,
                             bool tree, Executor& executor) {
  ScoredGraph graph{Parents(scores.size(), {target})};
  graph.parents[target].clear();
  const FamilyScores bic(sample, Score::bic, executor);
  std::vector<Var> outside;
  for (Var variable = 0; variable < scores.size() && tree; ++variable) {
    if (variable != target) outside.push_back(variable);
  }
  // Prim's algorithm, on the gain in log likelihood, which is the same either way round.
  std::vector<double> gains(scores.size(), log_zero);
  while (!outside.empty()) {
    // The numbers come last, since none can be a parent of states.
    const Var joined = *std::ranges::max_element(outside, {}, [&](Var variable) {
      return std::pair(!sample.columns[variable].numeric, gains[variable]);
    });
    std::erase(outside, joined);
    const std::vector<Var> both{std::min(joined, target), std::max(joined, target)};
    const std::vector<double> with = bic.with_each(joined, {&target, 1}, outside);
    const double alone = bic.of(joined, {&target, 1});
    for (std::size_t i = 0; i < outside.size(); ++i) {
      const double gain =
          sample.columns[outside[i]].numeric
              ? bic.of(outside[i], both) - bic.of(outside[i], {&target, 1})
              : with[i] - alone +
                    bic.penalty(joined, sample.states[target] * (sample.states[outside[i]] - 1.0));
      if (!(gain > gains[outside[i]])) continue;
      gains[outside[i]] = gain;
      graph.parents[outside[i]] = both;
    }
  }
  for (Var variable = 0; variable < scores.size(); ++variable)
    graph.score += scores.of(variable, graph.parents[variable]);
  return graph;
}

}  // namespace posteriori::detail
