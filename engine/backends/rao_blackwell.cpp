#include <algorithm>
#include <numeric>
#include <utility>

#include "backends/backends.hpp"
#include "backends/exact.hpp"
#include "elimination/cutset.hpp"
#include "kernels/lane_tables.hpp"
#include "run/stopping.hpp"
#include "sampling/bucket_messages.hpp"
#include "sampling/direct.hpp"
#include "sampling/lane_tree.hpp"
#include "sampling/proposal.hpp"
#include "sampling/proposal_design.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

constexpr std::string_view rao_blackwell_name = "rao-blackwell";

/// The smallest cutset found that leaves a tree of at most `most_entries`. Barren variables are in
/// neither part.
Split choose_cutset(const Plan& plan, const std::vector<bool>& barren, double most_entries) {
  EliminationGraph graph = empty_graph(plan);
  for (const Potential& potential : plan.potentials) {
    if (!potential.conditional || !barren[potential.scope.back()]) graph.connect(potential.scope);
  }
  const std::vector<double> ease(plan.size(), 1);
  for (double clique = most_entries;; clique /= 2) {
    const Split all = split_by_width(plan, graph, clique, ease);
    Split split{.cut = all.cut};
    double entries = 0;
    for (std::size_t i = 0; i < all.order.size(); ++i) {
      if (barren[all.order[i]]) continue;
      entries += all.cliques[i];
      (entries <= most_entries ? split.order : split.cut).push_back(all.order[i]);
    }
    if (entries <= most_entries || clique < 4) return split;
    clique = std::min(clique, *std::max_element(all.cliques.begin(), all.cliques.end()));
  }
}

/// Stand-ins for what summing out the rest leaves on the cutset: the mini-bucket messages that
/// cross into it.
std::vector<Potential> messages_into(std::span<const Var> cut, const std::vector<bool>& in_cut,
                                     const Plan& plan, const Context& context) {
  const ProposalDesign design = design_proposal(plan, context, cut);
  const Partition& partition = design.partition;
  BucketMessages messages(plan, partition, context);
  tighten_as_designed(messages, design, context);
  std::vector<Potential> crossing;
  for (const Bucket& bucket : partition.buckets) {
    if (in_cut[bucket.variable]) continue;
    for (std::uint32_t part = bucket.first; part < bucket.end; ++part) {
      const std::vector<Var>& scope = partition.parts[part].scope;
      const auto in_the_cut = [&](Var variable) { return in_cut[variable]; };
      if (scope.empty() || !std::all_of(scope.begin(), scope.end(), in_the_cut)) continue;
      const LogTable message = messages.take_message(part);
      Potential& potential = crossing.emplace_back(Potential{.scope = message.scope});
      const auto entries = static_cast<std::size_t>(plan.combinations(message.scope));
      for (const float log : std::span(message.logs).first(entries)) {
        potential.logs.push_back(log < lane_log_least ? log_zero : log);
      }
    }
  }
  return crossing;
}

/// Draws a cutset by importance sampling, and sums the other variables out exactly for each draw:
/// both the weights and the marginals are those of the cutset's states alone.
class CutsetSampler : public DirectSampler {
 public:
  CutsetSampler(const Plan& plan, const Context& context)
      : DirectSampler(plan), outline_{.states = plan.states} {
    const std::vector<bool> barren = barren_variables(plan);
    const Split split =
        choose_cutset(plan, barren, affordable_lane_entries(plan, context.budget.memory / 2));
    std::vector<bool> in_cut(plan.size());
    for (const Var variable : split.cut) in_cut[variable] = true;
    whole_ = split.cut.empty();

    std::vector<const Potential*> summed;
    for (const Potential& potential : plan.potentials) {
      const auto cut = [&](Var variable) { return in_cut[variable]; };
      if (potential.conditional && barren[potential.scope.back()]) continue;
      if (std::all_of(potential.scope.begin(), potential.scope.end(), cut)) {
        outline_.potentials.push_back({potential.scope, potential.logs});
      } else {
        summed.push_back(&potential);
      }
    }
    tree_.emplace(plan, layout(), split.order, summed, &corrections_.potentials);
    Context quarter = context;
    quarter.budget.memory /= 4;
    Context sixteenth = context;
    sixteenth.budget.memory /= 16;  // Its tables come back in doubles, and twice.
    if (!whole_) stand_in(messages_into(split.cut, in_cut, plan, sixteenth));
    for (Var variable = 0; variable < plan.size(); ++variable) {
      // The outline leaves these free, and its weights count their states.
      if (!in_cut[variable]) log_free_states_ += std::log(plan.states[variable]);
    }
    proposal_.emplace(outline_, quarter);
    correction_.emplace(plan, layout(), potentials_of(corrections_));
    corrections_ = {};
    describe(barren);
    locate_sums(split.order);
  }

  /// Whether the cutset is empty, so that there is nothing to sample.
  [[nodiscard]] bool whole() const { return whole_; }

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
  void stand_in(std::vector<Potential> messages) {
    for (Potential& message : messages) {
      outline_.potentials.push_back(message);
      for (double& log : message.logs) log = log == log_zero ? log_zero : -log;
      corrections_.potentials.push_back(std::move(message));
    }
  }

  void describe(const std::vector<bool>& barren) {
    traits_ = proposal_->traits();
    traits_.method = rao_blackwell_name;
    traits_.advice = "try more --memory or --time, or --method auto";
    traits_.even = false;
    traits_.proposal = nullptr;  // It is for the outline, not the plan.
    traits_.work += 2 * tree_->work() + correction_->work();
    traits_.scratch_entries = std::max(traits_.scratch_entries, tree_->scratch_entries());
    traits_.most_lanes = chunk_lanes;
    traits_.rounding += 1e-7 * static_cast<double>(plan().size());
    for (const Potential* conditional : conditionals_of(plan())) {
      if (!barren[conditional->scope.back()]) continue;
      barren_.push_back(make_draw_table(layout(), conditional->scope, conditional->logs));
    }
  }

  void locate_sums(std::span<const Var> order) {
    std::vector<std::optional<std::size_t>> first_sum(plan().size());
    for (const Var variable : order) {
      first_sum[variable] = std::exchange(summed_states_, summed_states_ + plan().states[variable]);
    }
    std::size_t cell = 0;
    for (const Var target : plan().targets) {
      if (first_sum[target]) copies_.push_back({*first_sum[target], cell, plan().states[target]});
      cell += plan().states[target];
    }
  }

  void draw(Block& block, Random& random) const override {
    for (std::size_t step = 0; step < proposal_->steps(); ++step) {
      proposal_->take_step(step, block, random);
    }
    proposal_->finish(block, random);
    for (double& log_weight : block.log_weights) log_weight -= log_free_states_;
    correction_->add_to(block.log_weights.data(), block.columns);
    tree_->weigh(block.columns, block.scratch.data(), block.log_weights.data());
    // Joint tables, `sample` and the barren variables need whole draws.
    tree_->draw(block.columns, block.scratch.data(), random);
    for (const DrawTable& table : barren_) detail::draw(table, block.columns, random);
  }

  Plan outline_;  ///< Roughly the cutset's own posterior.
  Plan corrections_;
  std::optional<Proposal> proposal_;
  std::optional<Weigher> correction_;
  std::optional<LaneTree> tree_;
  std::vector<DrawTable> barren_;
  std::vector<Copy> copies_;
  std::size_t summed_states_ = 0;
  double log_free_states_ = 0;
  bool whole_ = false;
};

}  // namespace

Posterior rao_blackwell_query(const Plan& plan, const Context& context) {
  const CutsetSampler sampler(plan, context);
  if (sampler.whole()) {
    if (std::optional<Posterior> exact = try_exact_query(plan, context, 0.1 * work_per_second)) {
      exact->summary.method = rao_blackwell_name;
      return std::move(*exact);
    }
  }
  return estimate(sampler, context);
}

Summary rao_blackwell_sample(const Plan& plan, const Context& context, const Outlet& outlet) {
  return stream(CutsetSampler(plan, context), context, outlet);
}

}  // namespace posteriori::detail
