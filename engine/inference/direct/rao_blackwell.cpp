// Cutset sampling (Bidyuk and Dechter, 2007). The cutset is drawn by importance sampling, not by
// Gibbs sampling.

#include <algorithm>
#include <utility>

#include "compile/lookup.hpp"
#include "inference/direct/bucket_messages.hpp"
#include "inference/direct/proposal.hpp"
#include "inference/direct/proposal_design.hpp"
#include "inference/direct/sampler.hpp"
#include "inference/exact/cutset.hpp"
#include "inference/exact/exact.hpp"
#include "inference/exact/lane_tree.hpp"
#include "kernels/lane_tables.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

/// The smallest cutset found that leaves a tree of at most `max_entries`. Barren variables are in
/// neither part.
Split choose_cutset(const FactorGraph& graph, const std::vector<bool>& barren, double max_entries,
                    const Context& context) {
  const Context stage = with_share_of_time(context, 0.2);
  EliminationGraph interactions = empty_interaction_graph(graph);
  for (const LogFactor* factor : factors_without(graph, barren))
    interactions.connect(factor->scope);
  const std::vector<double> ease(graph.size(), 1);
  for (double clique = max_entries;; clique /= 2) {
    const Split all = split_by_width(graph, interactions, clique, ease, stage.past_deadline());
    Split split{.cut = all.cut};
    double entries = 0;
    for (std::size_t i = 0; i < all.order.size(); ++i) {
      if (barren[all.order[i]]) continue;
      entries += all.cliques[i];
      (entries <= max_entries ? split.order : split.cut).push_back(all.order[i]);
    }
    if (entries <= max_entries || clique < 4) return split;
    clique = std::min(clique, *std::max_element(all.cliques.begin(), all.cliques.end()));
  }
}

/// Stand-ins for what summing out the rest leaves on the cutset: the mini-bucket messages that
/// cross into it.
std::vector<LogFactor> messages_into(std::span<const Var> cut, const std::vector<bool>& in_cut,
                                     const FactorGraph& graph, const Context& context) {
  const ProposalDesign design = design_proposal(graph, context, cut);
  const Partition& partition = design.partition;
  BucketMessages messages(graph, partition, context);
  tighten_as_designed(messages, design, context);
  std::vector<LogFactor> crossing;
  for (const Bucket& bucket : partition.buckets) {
    if (in_cut[bucket.variable]) continue;
    for (std::uint32_t part = bucket.first; part < bucket.end; ++part) {
      const std::span<const Var> scope = partition.parts[part].separator();
      const auto in_the_cut = [&](Var variable) { return in_cut[variable]; };
      if (scope.empty() || !std::all_of(scope.begin(), scope.end(), in_the_cut)) continue;
      const LogTable message = messages.take_message(part);
      LogFactor& factor = crossing.emplace_back(LogFactor{.scope = message.scope});
      const auto entries = static_cast<std::size_t>(graph.combinations(message.scope));
      for (const float log : std::span(message.logs).first(entries)) {
        factor.logs.push_back(log < lane_log_floor ? log_zero : log);
      }
    }
  }
  return crossing;
}

/// Draws a cutset by importance sampling, and sums the other variables out exactly for each draw:
/// both the weights and the marginals are those of the cutset's states alone.
class CutsetSampler : public DiscreteDirectSampler {
 public:
  CutsetSampler(const FactorGraph& graph, const Context& context)
      : DiscreteDirectSampler(graph), outline_{.states = graph.states} {
    const std::vector<bool> barren = barren_variables(graph);
    const Split split = choose_cutset(
        graph, barren, affordable_lane_entries(graph, context.budget.memory / 2), context);
    std::vector<bool> in_cut(graph.size());
    for (const Var variable : split.cut) in_cut[variable] = true;
    whole_ = split.cut.empty();

    std::vector<const LogFactor*> summed;
    for (const LogFactor* factor : factors_without(graph, barren)) {
      if (std::all_of(factor->scope.begin(), factor->scope.end(),
                      [&](Var variable) { return in_cut[variable]; })) {
        outline_.factors.push_back({factor->scope, factor->logs});
      } else {
        summed.push_back(factor);
      }
    }
    tree_.emplace(graph, layout(), split.order, summed, &corrections_.factors);
    Context quarter = context;
    quarter.budget.memory /= 4;
    Context sixteenth = context;
    sixteenth.budget.memory /= 16;  // Its tables come back in doubles, and twice.
    if (!whole_) stand_in(messages_into(split.cut, in_cut, graph, sixteenth));
    for (Var variable = 0; variable < graph.size(); ++variable) {
      // The outline leaves these free, and its weights count their states.
      if (!in_cut[variable]) log_free_states_ += std::log(graph.states[variable]);
    }
    proposal_.emplace(outline_, quarter);
    correction_.emplace(graph, layout(), factors_of(corrections_));
    corrections_ = {};
    describe(barren);
    locate_sums(split.order);
  }

  /// With an empty cutset there is nothing to sample.
  [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override {
    std::optional<Posterior> exact;
    if (whole_ && sink == nullptr)
      exact = try_exact(graph(), context, nullptr, 0.1 * work_per_second);
    if (!exact) return DirectSampler::run(context, sink);
    exact->summary.method = traits_.method;
    return std::move(*exact);
  }

  void refine_cells(Block& block, std::span<double> cells) const override {
    std::vector<double> sums(summed_states_);
    tree_->sum_marginals({block.weights.data(), block.columns.lanes()}, block.scratch.data(),
                         sums.data());
    for (const Copy& copy : copies_) std::copy_n(&sums[copy.sum], copy.states, &cells[copy.cell]);
  }

 private:
  struct Copy {
    std::size_t sum;
    std::size_t cell;
    std::size_t states;
  };

  /// The outline draws by the messages, and the corrections divide them out again.
  void stand_in(std::vector<LogFactor> messages) {
    for (LogFactor& message : messages) {
      outline_.factors.push_back(message);
      for (double& log : message.logs) log = log == log_zero ? log_zero : -log;
      corrections_.factors.push_back(std::move(message));
    }
  }

  void describe(const std::vector<bool>& barren) {
    traits_ = proposal_->traits();
    traits_.method = "rao-blackwell";
    traits_.advice = "try more `memory` or `time`, or `method=auto`";
    traits_.even = false;
    traits_.proposal = nullptr;  // It is for the outline, not the graph.
    traits_.work += 2 * tree_->work() + correction_->work();
    traits_.scratch_entries = std::max(traits_.scratch_entries, tree_->scratch_entries());
    traits_.max_lanes = chunk_lanes;
    traits_.rounding += 1e-7 * static_cast<double>(graph().size());
    barren_ = ForwardDraws(graph(), layout(), barren);
  }

  void locate_sums(std::span<const Var> order) {
    std::vector<std::optional<std::size_t>> first_sum(graph().size());
    for (const Var variable : order) {
      first_sum[variable] =
          std::exchange(summed_states_, summed_states_ + graph().states[variable]);
    }
    std::size_t cell = 0;
    for (const Var target : graph().targets) {
      if (first_sum[target]) copies_.push_back({*first_sum[target], cell, graph().states[target]});
      cell += graph().states[target];
    }
  }

  void draw(Block& block, Random& random) const override {
    proposal_->draw(block, random);
    for (double& log_weight : block.log_weights) log_weight -= log_free_states_;
    correction_->add_to(block.log_weights.data(), block.columns);
    tree_->weigh(block.columns, block.scratch.data(), block.log_weights.data());
    // Joint tables, `sample` and the barren variables need whole draws.
    tree_->draw(block.columns, block.scratch.data(), random);
    barren_.draw(block.columns, random);
  }

  FactorGraph outline_;  ///< Roughly the cutset's own posterior.
  FactorGraph corrections_;
  std::optional<Proposal> proposal_;
  std::optional<FactorLookup> correction_;
  std::optional<LaneTree> tree_;
  ForwardDraws barren_;
  std::vector<Copy> copies_;
  std::size_t summed_states_ = 0;
  double log_free_states_ = 0;
  bool whole_ = false;
};

}  // namespace

std::unique_ptr<Solver> cutset_sampler(DiscreteProblem& problem, const Context& context) {
  return std::make_unique<CutsetSampler>(problem.graph, context);
}

}  // namespace posteriori::detail
