// Shafer and Shenoy's propagation, with the pruning of lazy propagation (Madsen and Jensen, 1999).
#include "inference/exact/pruned_pass.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "inference/exact/arithmetic.hpp"

namespace posteriori::detail {
namespace {

/// Beside the colours in `Message::findings`: there is such a table, if only of one entry.
constexpr PrunableTree::Mask any_finding = PrunableTree::Mask{1} << PrunableTree::max_colours;

/// Larger tiles take longer to list their offsets, and smaller ones take more calls.
constexpr std::size_t tile_side = 32;

/// Calls `visit(colour, its bit)`, from the lowest.
template <class Visit>
void each_colour(PrunableTree::Mask mask, const Visit& visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask), mask & -mask);
}

/// Adds a product to `out`. Four sums run at once, so that no addition waits for the last.
template <std::size_t Terms>
void add_tile(const PairProduct& tile, const double* a, const double* b, double* out) {
  const std::span<const OffsetPair> terms(tile.inner.data(), Terms > 0 ? Terms : tile.inner.size());
  const auto add = [&]<std::size_t... I>(std::size_t first, std::index_sequence<I...> /*rows*/) {
    const std::array left{a + tile.outer[first + I].a...};
    const std::array right{b + tile.outer[first + I].b...};
    std::array sums{out[first + I]...};
#pragma GCC unroll 4
    for (const OffsetPair term : terms) ((sums[I] += left[I][term.a] * right[I][term.b]), ...);
    ((out[first + I] = sums[I]), ...);
  };
  std::size_t first = 0;
  for (; first + 4 <= tile.outer.size(); first += 4) add(first, std::make_index_sequence<4>());
  switch (tile.outer.size() - first) {
    case 1:
      return add(first, std::make_index_sequence<1>());
    case 2:
      return add(first, std::make_index_sequence<2>());
    case 3:
      return add(first, std::make_index_sequence<3>());
    default:
      return;
  }
}

}  // namespace

inline void PrunedPass::Offsets::add_axis(std::uint32_t states, OffsetPair stride) {
  if (room.size() < count * states) room.resize(count * states);
  OffsetPair* out = room.data() + count;
  for (std::uint32_t state = 1; state < states; ++state) {
    for (const OffsetPair at : all()) *out++ = {at.a + state * stride.a, at.b + state * stride.b};
  }
  count *= states;
}

PrunedPass::PrunedPass(const PrunableTree& shape)
    : shape_(shape),
      tree_(shape.tree),
      live_counts_(shape.states.size()),
      live_(shape.first_states.back()),
      beliefs_(tree_.inputs.size()) {}

inline Var PrunedPass::variable_of(std::size_t input) const {
  return tree_.scopes[tree_.inputs[input]].front();
}

inline std::span<const State> PrunedPass::live_states(Var variable) const {
  return {&live_[shape_.first_states[variable]], live_counts_[variable]};
}

inline std::uint32_t PrunedPass::size_of(Id node, Mask scope) const {
  const Var* variables = shape_.variables.data() + shape_.nodes[node].first;
  std::uint32_t size = 1;
  each_colour(scope, [&](int colour, Mask /*bit*/) { size *= live_counts_[variables[colour]]; });
  return size;
}

/// `keeps` takes a position among the live states.
template <class Test>
void PrunedPass::keep_states(Var variable, const Test& keeps) {
  State* live = &live_[shape_.first_states[variable]];
  std::uint32_t count = 0;
  for (std::uint32_t i = 0; i < live_counts_[variable]; ++i) {
    if (keeps(i)) live[count++] = live[i];
  }
  // If none is left, the findings are impossible, and the product will be zero as it is.
  if (count > 0) live_counts_[variable] = count;
}

void PrunedPass::clear() {
  static constexpr double one = 1;
  messages_.assign(1, {.entries = &one});
  needs_.assign(shape_.states.size(), Need::none);
  up_.assign(tree_.nodes.size(), 0);
  down_.assign(tree_.nodes.size(), BinaryTree::none);
  down_.back() = 0;
  likelihoods_.clear();
  for (Var variable = 0; variable < live_counts_.size(); ++variable) {
    if (std::exchange(live_counts_[variable], shape_.states[variable]) == shape_.states[variable])
      continue;
    State* live = &live_[shape_.first_states[variable]];
    std::iota(live, live + shape_.states[variable], State{0});
  }
}

void PrunedPass::observe(std::size_t input, State state) {
  const Var variable = variable_of(input);
  needs_[variable] = Need::for_findings;
  live_counts_[variable] = 1;
  live_[shape_.first_states[variable]] = state;
}

void PrunedPass::weigh(std::size_t input, std::span<const double> weights) {
  const Var variable = variable_of(input);
  needs_[variable] = Need::for_findings;
  keep_states(variable, [&](std::uint32_t i) { return weights[live_states(variable)[i]] > 0; });
  likelihoods_.emplace_back(input, weights);
}

/// Copies the entries of the live states.
void PrunedPass::slice(Id leaf, const double* table, double* out) {
  const PrunableTree::Node& node = shape_.nodes[leaf];
  const std::uint32_t size = size_of(leaf, node.scope);
  if (places_.size() < size) places_.resize(size);
  std::uint32_t count = 1;
  std::uint32_t stride = 1;
  each_colour(node.scope, [&](int colour, Mask /*bit*/) {
    const Var variable = shape_.variables[node.first + colour];
    const std::span<const State> live = live_states(variable);
    for (std::size_t i = 1; i < live.size(); ++i) {
      const std::uint32_t shift = (live[i] - live[0]) * stride;
      for (std::size_t j = 0; j < count; ++j) places_[i * count + j] = places_[j] + shift;
    }
    table += static_cast<std::size_t>(live[0]) * stride;
    count *= live.size();
    stride *= shape_.states[variable];
  });
  for (std::size_t i = 0; i < size; ++i) out[i] = table[places_[i]];
}

/// Drops each state for which what is left of the table holds only zeros.
void PrunedPass::rule_out_states(Id leaf) {
  const PrunableTree::Node& node = shape_.nodes[leaf];
  const std::size_t size = size_of(leaf, node.scope);
  if (entries_.size() < size) entries_.resize(size);
  slice(leaf, &shape_.tables[tree_.nodes[leaf].place], entries_.data());
  std::size_t stride = 1;
  each_colour(node.scope, [&](int colour, Mask /*bit*/) {
    const Var variable = shape_.variables[node.first + colour];
    const std::size_t period = stride * live_counts_[variable];
    keep_states(variable, [&](std::size_t state) {
      for (std::size_t at = state * stride; at < size; at += period) {
        if (std::any_of(&entries_[at], &entries_[at] + stride, [](double p) { return p > 0; }))
          return true;
      }
      return false;
    });
    stride = period;
  });
}

void PrunedPass::add_leaf(Id leaf, Need need, const double* entries) {
  const PrunableTree::Node& node = shape_.nodes[leaf];
  Message message{.node = leaf, .entries = entries};
  each_colour(node.scope, [&](int colour, Mask bit) {
    const std::uint32_t count = live_counts_[shape_.variables[node.first + colour]];
    message.scope |= count > 1 ? bit : 0;
    message.size *= count;
  });
  if (need == Need::for_findings) message.findings = message.scope | any_finding;
  up_[leaf] = messages_.size();
  messages_.push_back(message);
}

/// Marks the ancestors of the targets and of the findings. Zeros carry what the findings rule out
/// up to those, and then down again.
void PrunedPass::prune() {
  const auto is_cut = [&](Var variable) {
    return live_counts_[variable] < shape_.states[variable];
  };
  for (const Id leaf : shape_.potentials) {
    for (const Var variable : tree_.scopes[leaf]) needs_[variable] = Need::for_findings;
  }
  for (Var child = needs_.size(); child-- > 0;) {
    const Id leaf = shape_.conditionals[child];
    if (needs_[child] == Need::none || leaf == BinaryTree::none) continue;
    for (const Var parent : tree_.scopes[leaf])
      needs_[parent] = std::max(needs_[parent], needs_[child]);
    if (is_cut(child) && shape_.has_zeros[leaf]) rule_out_states(leaf);
  }
  for (Var child = 0; child < needs_.size(); ++child) {
    const Id leaf = shape_.conditionals[child];
    if (needs_[child] == Need::none || leaf == BinaryTree::none || !shape_.has_zeros[leaf])
      continue;
    const std::vector<Var>& family = tree_.scopes[leaf];
    if (family.size() == 1 || std::any_of(family.begin(), family.end() - 1, is_cut))
      rule_out_states(leaf);
  }
}

PrunedPass::Cost PrunedPass::add_tables() {
  Cost cost;
  const auto add = [&](Id leaf, Need need) {
    add_leaf(leaf, need, &shape_.tables[tree_.nodes[leaf].place]);
    ++cost.tables;
    cost.table_entries += tree_.nodes[leaf].entries;
  };
  for (const Id leaf : shape_.potentials) add(leaf, Need::for_findings);
  for (Var child = 0; child < needs_.size(); ++child) {
    if (needs_[child] != Need::none && shape_.conditionals[child] != BinaryTree::none)
      add(shape_.conditionals[child], needs_[child]);
  }
  // A field's variable may be in no table, and its states still count.
  for (std::size_t input = 0; input < tree_.inputs.size(); ++input) {
    if (shape_.conditionals[variable_of(input)] == BinaryTree::none)
      add(tree_.inputs[input], Need::for_findings);
  }
  for (const auto& [input, weights] : likelihoods_)
    add_leaf(tree_.inputs[input], Need::for_findings, weights.data());
  return cost;
}

inline BinaryTree::Id PrunedPass::add_product(Id a, Id b, Id parent, Mask scope,
                                              Mask without_findings) {
  const Mask both = messages_[a].scope | messages_[b].scope;
  const Mask findings = (messages_[a].findings | messages_[b].findings) & (scope | any_finding);
  const Mask kept = both & (findings | without_findings);
  if ((kept | findings) == 0) return 0;  // Conditional tables sum to 1.
  if (kept == both && (a == 0 || b == 0)) return a + b;
  messages_.push_back({kept, findings, both & ~scope, parent, a, b});
  return messages_.size() - 1;
}

void PrunedPass::add_way_down(Id leaf) {
  for (Id id = leaf; down_[id] == BinaryTree::none; id = tree_.nodes[id].parent)
    path_.push_back(id);
  for (; !path_.empty(); path_.pop_back()) {
    const Id id = path_.back();
    const BinaryTree::Node& node = tree_.nodes[id];
    down_[id] = add_product(down_[node.parent], up_[node.sibling], node.parent,
                            shape_.nodes[id].scope, shape_.nodes[id].down);
  }
}

PrunedPass::Cost PrunedPass::plan(std::span<const Var> targets) {
  // The total weight is that of any variable's belief.
  static constexpr std::array<Var, 1> any_variable{0};
  if (targets.empty()) targets = any_variable;
  for (const Var target : targets) {
    Need& need = needs_[variable_of(target)];
    need = std::max(need, Need::for_targets);
  }
  prune();
  Cost cost = add_tables();
  for (Id id = tree_.leaves; id < up_.size(); ++id) {
    const Id a = up_[tree_.nodes[id].left];
    const Id b = up_[tree_.nodes[id].right];
    if ((a | b) != 0) up_[id] = add_product(a, b, id, shape_.nodes[id].scope, shape_.nodes[id].up);
  }
  for (const Var target : targets) {
    const Id leaf = tree_.inputs[target];
    const Mask scope = shape_.nodes[leaf].scope;
    add_way_down(leaf);
    total_ = beliefs_[target] =
        add_product(down_[leaf], up_[leaf], tree_.nodes[leaf].parent, scope, scope);
    messages_[total_].wanted = true;
  }
  entry_count_ = 0;
  for (std::size_t i = messages_.size(); --i > 0;) {
    Message& message = messages_[i];
    if (!message.wanted) continue;
    messages_[message.a].wanted = messages_[message.b].wanted = true;
    message.size = size_of(message.node, message.scope);
    entry_count_ += message.size;
    cost.work += static_cast<double>(message.size) * size_of(message.node, message.summed);
  }
  return cost;
}

/// A variable that is neither kept nor summed stays at its first state, since any gives the same.
void PrunedPass::multiply(Message& message, double* out) {
  const Message& a = messages_[message.a];
  const Message& b = messages_[message.b];
  const Var* variables = shape_.variables.data() + shape_.nodes[message.node].first;
  for (Offsets* each : {&kept_, &summed_, &kept_tiles_, &summed_tiles_}) each->count = 1;
  OffsetPair next{1, 1};
  each_colour(a.scope | b.scope, [&](int colour, Mask bit) {
    const std::uint32_t states = live_counts_[variables[colour]];
    OffsetPair stride{0, 0};
    if ((a.scope & bit) != 0) stride.a = std::exchange(next.a, next.a * states);
    if ((b.scope & bit) != 0) stride.b = std::exchange(next.b, next.b * states);
    if ((message.scope & bit) != 0)
      (kept_.count < tile_side ? kept_ : kept_tiles_).add_axis(states, stride);
    if ((message.summed & bit) != 0)
      (summed_.count < tile_side ? summed_ : summed_tiles_).add_axis(states, stride);
  });
  constexpr std::array adders{add_tile<0>, add_tile<1>, add_tile<2>, add_tile<3>, add_tile<4>};
  const auto add = adders[summed_.count < adders.size() ? summed_.count : 0];
  std::fill_n(out, message.size, 0);
  double* tile = out;
  for (const OffsetPair at : kept_tiles_.all()) {
    for (const OffsetPair term : summed_tiles_.all())
      add({kept_.all(), summed_.all()}, a.entries + at.a + term.a, b.entries + at.b + term.b, tile);
    tile += kept_.count;
  }
  message.exponent =
      a.exponent + b.exponent + bring_near_one(std::reduce(out, tile), out, message.size, 1);
}

double PrunedPass::solve() {
  if (entries_.size() < entry_count_) entries_.resize(entry_count_);
  double total = 0;
  guard_range([&] {
    double* out = entries_.data();
    for (Message& message : std::span(messages_).subspan(1)) {
      if (!message.wanted) continue;
      if (message.node >= tree_.leaves) {
        multiply(message, out);
      } else if (message.size < tree_.nodes[message.node].entries) {
        slice(message.node, message.entries, out);
      } else {
        continue;
      }
      message.entries = std::exchange(out, out + message.size);
    }
    const Message& belief = messages_[total_];
    total = std::accumulate(belief.entries, belief.entries + belief.size, 0.0);
  });
  if (std::isinf(total)) throw RangeError();
  return shape_.log_constant + std::log(total) + messages_[total_].exponent * std::numbers::ln2;
}

std::vector<Estimate> PrunedPass::estimates(std::size_t input) const {
  const Var variable = variable_of(input);
  const std::span<const State> live = live_states(variable);
  const double* weights = messages_[beliefs_[input]].entries;
  const double total = std::accumulate(weights, weights + live.size(), 0.0);
  std::vector<Estimate> p(shape_.states[variable], Estimate{0});
  for (std::size_t i = 0; i < live.size(); ++i) p[live[i]] = {weights[i] / total};
  return p;
}

}  // namespace posteriori::detail
