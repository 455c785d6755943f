#include "inference/direct/proposal.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/indexing.hpp"
#include "compile/lookup.hpp"
#include "inference/direct/bucket_messages.hpp"
#include "inference/direct/proposal_design.hpp"
#include "kernels/lane_tables.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

/// At most this share of the draws strays, at some step, to a state that the messages all but rule
/// out. It limits the harm where they are wrong about that.
constexpr double defensive_share = 0.1;
constexpr double max_min_odds = 0.01;
constexpr double max_tabulated_entries = 1 << 15U;
/// What making a DrawTable may take, its temporaries included.
constexpr double tabulating_bytes_per_entry = 48;
constexpr double tabulating_bytes_per_row = 256;

bool holds_all(std::span<const Var> scope, std::span<const Var> part) {
  return std::all_of(part.begin(), part.end(), [&](Var variable) { return has(scope, variable); });
}

}  // namespace

Proposal::Proposal(const FactorGraph& graph, const Context& context)
    : graph_(graph), layout_(graph.states) {
  const ProposalDesign design = design_proposal(graph, context);
  {
    BucketMessages messages(graph, design.partition, context);
    tighten_as_designed(messages, design, context);
    log_scale_ = design.log_constant + messages.log_scale();
    log_bound_ = graph.log_constant + design.log_constant + messages.log_bound();
    traits_.proposal = this;
    traits_.rounding = messages.rounding();
    compile(design.partition, messages);
  }
  auto spare_bytes = static_cast<double>(context.budget.memory);
  for (const LogTable& table : std::span(tables_).first(design.partition.parts.size())) {
    spare_bytes -= static_cast<double>(sizeof(float) * table.logs.size());
  }
  draw_tables_.reserve(graph.size());
  for (auto step = exact_steps_.rbegin(); step != exact_steps_.rend(); ++step) {
    context.require_time("building the proposal");
    tabulate(*step, spare_bytes);
  }
  const std::vector<bool> barren = barren_variables(graph);
  for (const LogFactor* conditional : conditionals_of(graph)) {
    if (!barren[conditional->scope.back()]) continue;
    draw_tables_.push_back(make_draw_table(layout_, conditional->scope, conditional->logs));
    exact_steps_.push_back({.variable = conditional->scope.back(), .table = &draw_tables_.back()});
  }
  find_readers();
  count_work();
}

void Proposal::compile(const Partition& partition, BucketMessages& messages) {
  for (std::uint32_t part = 0; part < partition.parts.size(); ++part) {
    tables_.push_back(messages.take_message(part));
  }
  std::vector<bool> fixed(tables_.size());  // A split bucket reads its messages as it sent them.
  for (const Bucket& bucket : partition.buckets) {
    for (std::uint32_t part = bucket.first; part < bucket.end; ++part) fixed[part] = bucket.split();
  }
  double other_states = 0;
  for (auto bucket = partition.buckets.rbegin(); bucket != partition.buckets.rend(); ++bucket) {
    std::vector<std::uint32_t> operands;
    Step step{.variable = bucket->variable};
    for (std::uint32_t part = bucket->first; part < bucket->end; ++part) {
      const MiniBucket& shape = partition.parts[part];
      operands.insert(operands.end(), shape.children.begin(), shape.children.end());
      for (const std::uint32_t number : shape.factors) {
        operands.push_back(tables_.size());
        tables_.push_back(messages.take_factor(number));
        fixed.push_back(false);
      }
      if (bucket->split()) step.sent.push_back(make_lookup(part, step.variable));
    }
    for (const std::uint32_t table : merge_tables(std::move(operands), fixed)) {
      step.operands.push_back(make_lookup(table, step.variable));
    }
    const bool approximate = partition.parts[bucket->first].approximate;
    if (approximate) other_states += graph_.states[step.variable] - 1;
    (approximate ? steps_ : exact_steps_).push_back(std::move(step));
  }
  min_odds_ = static_cast<float>(std::min(max_min_odds, defensive_share / (other_states + 1)));
}

/// Folds each table into a larger one that holds its variables, to save look-ups.
std::vector<std::uint32_t> Proposal::merge_tables(std::vector<std::uint32_t> operands,
                                                  const std::vector<bool>& fixed) {
  std::stable_sort(operands.begin(), operands.end(), [&](std::uint32_t a, std::uint32_t b) {
    return tables_[a].logs.size() > tables_[b].logs.size();
  });
  std::vector<std::uint32_t> kept;
  for (const std::uint32_t operand : operands) {
    const auto host = std::find_if(kept.rbegin(), kept.rend(), [&](std::uint32_t table) {
      return !fixed[table] && holds_all(tables_[table].scope, tables_[operand].scope);
    });
    if (host == kept.rend()) {
      kept.push_back(operand);
    } else {
      absorb(graph_, tables_[*host], tables_[operand]);
      if (!fixed[operand]) tables_[operand] = {};
    }
  }
  return kept;
}

Proposal::Lookup Proposal::make_lookup(std::uint32_t table, Var variable) const {
  const std::vector<Var>& scope = tables_[table].scope;
  std::vector<Axis> axes;
  for (const Var other : scope) {
    if (other != variable) axes.push_back({layout_[other], stride_of(graph_, scope, other)});
  }
  return {table, Index(axes),
          has(scope, variable) ? projection(graph_, {&variable, 1}, scope) : std::vector{0}};
}

/// Replaces an exact step's factors by a table to draw from, if that is small.
void Proposal::tabulate(Step& step, double& spare_bytes) {
  LogTable product;
  for (const Lookup& operand : step.operands) {
    for (const Var other : tables_[operand.table].scope) {
      if (other != step.variable && !holds_all(product.scope, {&other, 1}))
        product.scope.push_back(other);
    }
  }
  const double rows = graph_.combinations(product.scope);
  const double size = rows * graph_.states[step.variable];
  const double bytes =
      tabulating_bytes_per_entry * size + tabulating_bytes_per_row * std::min(rows, 256.0);
  if (size > max_tabulated_entries || bytes > spare_bytes) return;
  product.scope.push_back(step.variable);
  product.logs.resize(static_cast<std::size_t>(size));
  for (const Lookup& operand : std::exchange(step.operands, {})) {
    absorb(graph_, product, std::exchange(tables_[operand.table], {}));
  }
  std::vector<double> logs(product.logs.size());
  std::transform(product.logs.begin(), product.logs.end(), logs.begin(),
                 [](float log) { return log < lane_log_floor ? log_zero : log; });
  step.table = &draw_tables_.emplace_back(make_draw_table(layout_, product.scope, std::move(logs)));
  spare_bytes -= static_cast<double>(step.table->bytes());
}

void Proposal::find_readers() {
  std::vector<std::size_t> last(graph_.size());
  for (std::size_t step = 0; step < steps_.size(); ++step) {
    last[steps_[step].variable] = step;
    for (const Lookup& operand : steps_[step].operands) {
      for (const Var variable : tables_[operand.table].scope) last[variable] = step;
    }
  }
  for (Step& step : steps_) step.last_reader = last[step.variable];
}

void Proposal::count_work() {
  traits_.work = 1;
  for (const std::vector<Step>* steps : {&steps_, &exact_steps_}) {
    for (const Step& step : *steps) {
      if (step.table != nullptr) {
        traits_.work += draw_work(*step.table);
        continue;
      }
      const std::size_t states = graph_.states[step.variable];
      const std::size_t gathers = states * step.operands.size() + step.sent.size();
      traits_.work += 1 + 0.3 * static_cast<double>(states) + 0.7 * static_cast<double>(gathers);
      traits_.scratch_entries = std::max(traits_.scratch_entries, states + 1);
    }
  }
}

void Proposal::gather(std::span<const Lookup> lookups, std::size_t entries, Block& block,
                      float* out) const {
  if (lookups.empty()) std::fill_n(out, entries * block.columns.lanes(), 0.0F);
  Write write = Write::replace;
  for (const Lookup& lookup : lookups) {
    gather_entries(tables_[lookup.table].logs.data(), lookup.index, lookup.offsets, block.columns,
                   std::exchange(write, Write::add), out);
  }
}

void Proposal::take_step(std::size_t step, Block& block, Random& random) const {
  float* expected = block.scratch.data();
  float* row = expected + block.columns.lanes();
  gather(steps_[step].operands, slot(step).states, block, row);
  if (split(step)) gather(steps_[step].sent, 1, block, expected);
  draw_defensively(row, slot(step), min_odds_, split(step) ? expected : nullptr, block.columns,
                   random, block.log_weights.data());
}

const float* Proposal::log_gains(std::size_t step, Block& block) const {
  const std::size_t lanes = block.columns.lanes();
  const std::size_t states = slot(step).states;
  float* expected = block.scratch.data();
  float* row = expected + lanes;
  gather(steps_[step].operands, states, block, row);
  if (split(step)) {
    gather(steps_[step].sent, 1, block, expected);
  } else {
    sum_rows(row, 1, states, lanes, expected);
  }
  for (std::size_t entry = 0; entry < states * lanes; entry += lanes) {
    std::transform(row + entry, row + entry + lanes, expected, row + entry,
                   [](float log, float sum) { return log < lane_log_floor ? log : log - sum; });
  }
  return row;
}

void Proposal::finish(Block& block, Random& random) const {
  for (const Step& step : exact_steps_) {
    if (step.table != nullptr) {
      detail::draw(*step.table, block.columns, random);
    } else {
      const Slot slot = layout_[step.variable];
      gather(step.operands, slot.states, block, block.scratch.data());
      draw_from_logs(block.scratch.data(), slot, block.columns, random);
    }
  }
  for (double& log_weight : std::span(block.log_weights).first(block.draws))
    log_weight += log_scale_;
}

const Proposal& proposal_for(DiscreteProblem& problem, const Context& context) {
  if (!problem.proposal) problem.proposal = std::make_shared<Proposal>(problem.graph, context);
  return *problem.proposal;
}

}  // namespace posteriori::detail
