// Likelihood weighting (Fung and Chang, 1989; Shachter and Peot, 1989): draws the unknowns from
// their own tables, and weighs each draw by the probability of the findings.

#include <fmt/format.h>

#include <algorithm>

#include "compile/arc_reversal.hpp"
#include "compile/lookup.hpp"
#include "inference/direct/sampler.hpp"

namespace posteriori::detail {
namespace {

/// An entry is held as a logarithm and in a table for drawing, with copies while those are made.
constexpr double bytes_per_reversed_entry = 40;
/// Past these, building the tables and drawing from them cost more than the draws that they save.
constexpr double max_reversed_table_entries = 1 << 20;
constexpr double max_reversed_entries = 1 << 23;
constexpr double share_for_reversing = 0.25;

Reversal reverse_within_budget(const FactorGraph& graph, const Context& context) {
  const double entries = std::min(
      static_cast<double>(context.budget.memory) / bytes_per_reversed_entry, max_reversed_entries);
  const Context stage = with_share_of_time(context, share_for_reversing);
  return reverse_arcs(graph, {.table_entries = std::min(entries / 2, max_reversed_table_entries),
                              .added_entries = entries,
                              .must_stop = [&] { return stage.must_stop().has_value(); }});
}

class LikelihoodWeighting : public DiscreteDirectSampler {
 public:
  explicit LikelihoodWeighting(const FactorGraph& graph)
      : DiscreteDirectSampler(graph),
        unknowns_(graph, layout(), std::vector<bool>(graph.size(), true)),
        findings_(graph, layout(), findings_of(graph)) {
    traits_ = {.method = "likelihood-weighting",
               .advice = "try more samples, or `method=auto`",
               .even = schema_.normalized,
               .work = findings_.work() + 1 + unknowns_.work};
  }

 private:
  void draw(Block& block, Random& random) const override {
    unknowns_.draw(block.columns, random);
    findings_.add_to(block.log_weights.data(), block.columns);
  }

  ForwardDraws unknowns_;
  FactorLookup findings_;
};

/// Fung and Chang's evidence integration.
class AfterArcReversal : public Solver {
 public:
  explicit AfterArcReversal(Reversal reversal)
      : reversal_(std::move(reversal)), sampler_(reversal_.reduction.graph) {}

  [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override {
    Posterior posterior = reversal_.reduction.restriction.lifting(
        sink, [&](const DrawSink* inner) { return sampler_.run(context, inner); });
    posterior.summary.explanation.push_back(fmt::format(
        "Arcs reversed: {}. Findings that still have parents, and so weigh the draws: {}.",
        reversal_.arcs, reversal_.findings));
    return posterior;
  }

 private:
  Reversal reversal_;
  LikelihoodWeighting sampler_;
};

}  // namespace

std::unique_ptr<Solver> likelihood_weighting(DiscreteProblem& problem, const Context& context) {
  if (!context.options().reverse_arcs) return std::make_unique<LikelihoodWeighting>(problem.graph);
  return std::make_unique<AfterArcReversal>(reverse_within_budget(problem.graph, context));
}

}  // namespace posteriori::detail
