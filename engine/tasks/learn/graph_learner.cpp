#include "tasks/learn/graph_learner.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <boost/random/poisson_distribution.hpp>
#include <random>

#include "tasks/learn/classifier.hpp"
#include "tasks/learn/equivalence.hpp"
#include "tasks/learn/imputation.hpp"

namespace posteriori::detail {
namespace {

/// A longer table is searched on so many of its rows first, and then on all from there.
constexpr std::size_t rows_for_a_first_search = 20'000;

/// The most parents in each round of structural EM. A badly filled variable does not screen its
/// neighbours from each other, and a false arc between them would then shape the gaps and stay. So
/// the strongest arcs must fill the gaps first.
constexpr std::array<std::size_t, 6> parents_by_round{1, 1, 2, 2, SIZE_MAX, SIZE_MAX};

/// Each case counts a Poisson number of times.
Sample resampled(const Sample& sample, std::mt19937_64 random) {
  std::vector<std::size_t> copies(sample.rows());
  for (std::size_t row = 0; row < copies.size(); ++row) {
    if (const double weight = std::min(sample.weight(row), 1e15); weight > 0)
      copies[row] = boost::random::poisson_distribution<std::int64_t>(weight)(random);
  }
  if (sample.weights.empty()) return sample.repeated(copies);
  Sample weighted = sample;
  weighted.weights.assign(copies.begin(), copies.end());
  weighted.unit = 1;
  return weighted;
}

/// A search that was cut short may have found less than an earlier one, whose score is of other
/// draws.
ScoredGraph better_of(ScoredGraph earlier, ScoredGraph later, const Sample& filled, Score score,
                      const Context& context) {
  if (earlier.parents.empty()) return later;
  const FamilyScores scores(filled, score, context.executor());
  earlier.score = 0;
  for (Var child = 0; child < scores.size(); ++child)
    earlier.score += scores.of(child, earlier.parents[child]);
  return earlier.score > later.score ? std::move(earlier) : std::move(later);
}

}  // namespace

ScoredGraph GraphLearner::learn_filled(const Sample& filled, bool is_thorough,
                                       const Context& context) const {
  const FamilyScores scores(filled, score, context.executor());
  if (shape != GraphShape::search)
    return classifier_graph(scores, filled, target, shape == GraphShape::tan, context.executor());
  const std::size_t stride = filled.rows() / rows_for_a_first_search;
  // Numbers take more parents, which makes each climb dearer, and they seldom need a second one.
  const auto numbers = std::ranges::count(filled.columns, true, &DataTable::Column::numeric);
  const std::size_t perturbations =
      (100 + 12 * scores.size() - 11 * numbers) / (is_thorough ? 1 : 10);
  if (stride < 2) return search_orders(scores, rules, first_order, perturbations, context);
  std::vector<std::size_t> is_taken(filled.rows());
  ScalarRandom random(0, Purpose::pilot, 0);
  for (std::size_t i = 0; i < rows_for_a_first_search; ++i)
    is_taken[i * filled.rows() / rows_for_a_first_search + random.below(stride)] = 1;
  ScoredGraph first =
      learn_filled(filled.repeated(is_taken), is_thorough, with_share_of_time(context, 0.3));
  return refine_graph(scores, rules, std::move(first), context);
}

ScoredGraph GraphLearner::learn(Sample& sample, bool is_thorough, const Context& context) const {
  Imputation imputation(sample);
  GraphLearner next = *this;
  ScoredGraph graph;
  std::size_t last_limit = 0;
  for (const std::size_t max_parents : parents_by_round) {
    if (!imputation.has_gaps() || context.must_stop()) break;
    if (std::exchange(last_limit, max_parents) != max_parents)
      imputation.redraw_sparse_columns(with_share_of_time(context, 0.1));
    next.rules.max_parents = std::min(rules.max_parents, max_parents);
    // The first round may take long, since it leaves a graph to fall back on.
    const Context stage = with_share_of_time(context, graph.parents.empty() ? 0.7 : 0.15);
    ScoredGraph found = next.learn_filled(sample, false, stage);
    const bool is_cut = stage.must_stop().has_value();
    graph = is_cut ? better_of(std::move(graph), std::move(found), sample, score, context)
                   : std::move(found);
    imputation.redraw(graph.parents, context);
    next.first_order = graph.order;
  }
  next.rules = rules;
  ScoredGraph last = next.learn_filled(sample, is_thorough, context);
  return context.must_stop() ? better_of(std::move(graph), std::move(last), sample, score, context)
                             : last;
}

ArcFlags GraphLearner::settled_arcs(const Sample& filled, const ScoredGraph& graph,
                                    const Context& context) const {
  ArcFlags settled = compelled_arcs(graph.parents);
  const Parents none(graph.parents.size());
  if (shape == GraphShape::search && rules.required == none && rules.forbidden == none)
    return settled;
  // The user's rules can force a collider too, so a search without them must agree.
  const GraphLearner unruled{shape, score, target, {none, none, rules.max_parents}, graph.order};
  const Parents free =
      shape == GraphShape::search ? unruled.learn_filled(filled, false, context).parents : none;
  const ArcFlags compelled = compelled_arcs(free);
  for (Var child = 0; child < free.size(); ++child) {
    for (std::size_t i = 0; i < settled[child].size(); ++i) {
      const auto same = std::ranges::find(free[child], graph.parents[child][i]);
      if (same == free[child].end() || !compelled[child][same - free[child].begin()])
        settled[child][i] = false;
    }
  }
  return settled;
}

std::vector<Parents> GraphLearner::bootstrap(const Sample& sample, std::size_t resamples,
                                             const Context& context) const {
  std::vector<Parents> graphs(resamples);
  std::atomic<bool> has_stopped = false;
  context.executor().for_each(graphs.size(), [&](std::size_t job, std::size_t /*worker*/) {
    if (has_stopped) return;
    Sample own =
        resampled(sample, std::mt19937_64(ScalarRandom(context.seed, Purpose::draws, job).next()));
    Parents parents = learn(own, false, context).parents;
    if (context.must_stop()) has_stopped = true;
    if (!has_stopped) graphs[job] = std::move(parents);
  });
  std::erase_if(graphs, [](const Parents& graph) { return graph.empty(); });
  return graphs;
}

}  // namespace posteriori::detail
