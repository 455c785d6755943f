// Shafer and Shenoy's propagation (1990). It never divides, so what comes down to a leaf is the
// derivative of the total weight by its table.
#include "inference/exact/tree_pass.hpp"

#include <algorithm>
#include <bit>
#include <cfenv>
#include <cmath>
#include <numbers>

#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t bits_per_word = 64;

void contract_in_logs(const PairProduct& step, const double* a, const double* b, double* out,
                      std::size_t width) {
  for (const OffsetPair at : step.outer) {
    for (std::size_t lane = 0; lane < width; ++lane) {
      double sum = log_zero;
      for (const OffsetPair term : step.inner) {
        sum = log_sum(sum, a[(at.a + term.a) * width + lane] + b[(at.b + term.b) * width + lane]);
      }
      *out++ = sum;
    }
  }
}

}  // namespace

TreePass::TreePass(const BinaryTree& tree, std::size_t lanes)
    : tree_(&tree),
      lanes_(lanes),
      states_(tree.nodes.size()),
      stale_(tree.nodes.size() / bits_per_word + 1),
      path_(tree.nodes.size()),
      findings_(tree.logs.size() * lanes),
      marginals_(findings_.size()),
      up_((tree.nodes.back().place + 1) * lanes),
      down_(up_.size()),
      up_exponents_(tree.nodes.size() * lanes),
      down_exponents_(up_exponents_.size()) {
  restart(tree.needs_logs);
}

void TreePass::observe(Id leaf, std::span<const State> states) {
  const BinaryTree::Node& node = tree_->nodes[leaf];
  if (std::all_of(states.begin(), states.end(),
                  [&](State state) { return state >= node.entries; })) {
    return retract(leaf);
  }
  double* weights = &findings_[node.place * lanes_];
  std::fill_n(weights, node.entries * lanes_, 0);
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    const std::size_t state = states[std::min(lane, states.size() - 1)];
    const bool is_gap = state >= node.entries;
    for (std::size_t i = is_gap ? 0 : state; i < (is_gap ? node.entries : state + 1); ++i) {
      weights[i * lanes_ + lane] = 1;
    }
  }
  states_[leaf].found = true;
  touch(leaf);
}

void TreePass::weigh(Id leaf, std::span<const double> weights) {
  double* next = &findings_[tree_->nodes[leaf].place * lanes_];
  for (const double weight : weights) next = std::fill_n(next, lanes_, weight);
  states_[leaf].found = true;
  touch(leaf);
}

void TreePass::retract(Id leaf) {
  if (std::exchange(states_[leaf].found, false)) touch(leaf);
}

void TreePass::touch(Id leaf) {
  Id id = leaf;
  for (; id != BinaryTree::none && !states_[id].stale; id = tree_->nodes[id].parent) {
    states_[id].stale = true;
    stale_[id / bits_per_word] |= std::uint64_t{1} << (id % bits_per_word);
  }
  // The walk ended on the path of an earlier change, or passed the root if there was none.
  changed_ = id == BinaryTree::none ? leaf : std::max(changed_, id);
}

void TreePass::restart(bool in_logs) {
  in_logs_ = in_logs;
  for (Id leaf = 0; leaf < tree_->leaves; ++leaf) touch(leaf);
  std::fill_n(&down_[tree_->nodes.back().place * lanes_], lanes_, in_logs ? 0 : 1);
  states_.back().received = epoch_;
}

void TreePass::solve(std::span<const Id> wanted) {
  if (in_logs_ && !tree_->needs_logs && changed_ != BinaryTree::none) restart(false);
  if (!in_logs_) {
    constexpr int out_of_range = FE_UNDERFLOW | FE_OVERFLOW;
    if (std::fetestexcept(out_of_range) != 0) std::feclearexcept(out_of_range);
    propagate(wanted);
    if (std::fetestexcept(out_of_range) == 0) return;
    restart(true);
  }
  propagate(wanted);
}

void TreePass::propagate(std::span<const Id> wanted) {
  if (changed_ != BinaryTree::none) {
    // What came down to a node still holds if all the changes are below it.
    for (Id id = std::exchange(changed_, BinaryTree::none); id != BinaryTree::none;
         id = tree_->nodes[id].parent) {
      if (states_[id].received == epoch_) ++states_[id].received;
    }
    ++epoch_;
    for (std::size_t word = 0; word < stale_.size(); ++word) {
      for (std::uint64_t bits = std::exchange(stale_[word], 0); bits != 0; bits &= bits - 1) {
        const auto id = static_cast<Id>(word * bits_per_word + std::countr_zero(bits));
        states_[id].stale = states_[id].maximized = false;
        id < tree_->leaves ? load(id) : send_up(id);
      }
    }
  }
  for (const Id leaf : wanted) {
    send_down(leaf);
    normalize(leaf);
  }
}

inline BatchOperand TreePass::message(Id id) const {
  const std::size_t place = tree_->nodes[id].place;
  return states_[id].active ? BatchOperand{&up_[place * lanes_], false}
                            : BatchOperand{&tree_->priors[place], true};
}

inline double TreePass::exponent(Id id, std::size_t lane) const {
  return states_[id].active ? up_exponents_[id * lanes_ + lane] : tree_->exponents[id];
}

inline void TreePass::contract(const PairProduct& step, BatchOperand a, BatchOperand b, double* out,
                               double* exponents) const {
  if (in_logs_) return contract_in_logs(step, a.entries, b.entries, out, lanes_);
  if (lanes_ == 1) {
    *exponents +=
        bring_near_one(contract_one(step, a.entries, b.entries, out), out, step.outer.size(), 1);
    return;
  }
  double totals[batch_lanes];
  contract_batch(step, a, b, out, totals);
  for (std::size_t lane = 0; lane < batch_lanes; ++lane) {
    exponents[lane] += bring_near_one(totals[lane], out + lane, step.outer.size(), batch_lanes);
  }
}

void TreePass::load(Id leaf) {
  const BinaryTree::Node& node = tree_->nodes[leaf];
  states_[leaf].active = states_[leaf].found || in_logs_;
  if (!states_[leaf].active) return;
  const std::size_t first = node.place * lanes_;
  const std::size_t count = node.entries * lanes_;
  if (!in_logs_) return static_cast<void>(std::copy_n(&findings_[first], count, &up_[first]));
  for (std::size_t i = first; i < first + count; ++i) {
    up_[i] = states_[leaf].found ? std::log(findings_[i]) : tree_->logs[i / lanes_];
  }
}

void TreePass::send_up(Id id) {
  const BinaryTree::Node& node = tree_->nodes[id];
  states_[id].active = states_[node.left].active || states_[node.right].active;
  if (!states_[id].active) return;
  double* exponents = &up_exponents_[id * lanes_];
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    exponents[lane] = exponent(node.left, lane) + exponent(node.right, lane);
  }
  contract(tree_->contraction(node, node.up), message(node.left), message(node.right),
           &up_[node.place * lanes_], exponents);
}

void TreePass::send_down(Id leaf) {
  std::size_t length = 0;
  for (Id id = leaf; states_[id].received != epoch_; id = tree_->nodes[id].parent)
    path_[length++] = id;
  while (length > 0) {
    const Id id = path_[--length];
    const BinaryTree::Node& node = tree_->nodes[id];
    double* exponents = &down_exponents_[id * lanes_];
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      exponents[lane] = down_exponents_[node.parent * lanes_ + lane] + exponent(node.sibling, lane);
    }
    contract(tree_->contraction(node, node.down),
             {&down_[tree_->nodes[node.parent].place * lanes_], false}, message(node.sibling),
             &down_[node.place * lanes_], exponents);
    states_[id].received = epoch_;
  }
}

void TreePass::normalize(Id leaf) {
  const BinaryTree::Node& node = tree_->nodes[leaf];
  const BatchOperand own = message(leaf);
  const double* rest = &down_[node.place * lanes_];
  double* out = &marginals_[node.place * lanes_];
  const std::size_t count = node.entries * lanes_;
  for (std::size_t lane = 0; lane < lanes_; ++lane) {
    const double log_total = in_logs_ ? up_[tree_->nodes.back().place * lanes_ + lane] : 0;
    double total = 0;
    for (std::size_t entry = 0, i = lane; i < count; ++entry, i += lanes_) {
      const double weight = own.entries[own.shared ? entry : i];
      total += out[i] = !in_logs_              ? weight * rest[i]
                        : log_total > log_zero ? std::exp(weight + rest[i] - log_total)
                                               : 0;
    }
    for (std::size_t i = lane; i < count && total > 0; i += lanes_) out[i] /= total;
  }
}

void TreePass::send_maximum(Id id) {
  const BinaryTree::Node& node = tree_->nodes[id];
  double* out = &maxima_[node.place];
  if (id < tree_->leaves) {
    for (std::size_t i = node.place; i < node.place + node.entries; ++i) {
      *out++ = states_[id].found ? std::log(findings_[i]) : tree_->logs[i];
    }
    return;
  }
  const PairProduct step = tree_->contraction(node, node.up);
  const double* a = &maxima_[tree_->nodes[node.left].place];
  const double* b = &maxima_[tree_->nodes[node.right].place];
  for (const OffsetPair at : step.outer) {
    double best = log_zero;
    for (const OffsetPair term : step.inner)
      best = std::max(best, a[at.a + term.a] + b[at.b + term.b]);
    *out++ = best;
  }
}

double TreePass::maximize(std::span<State> states) {
  reserve_maxima();
  solve();
  for (Id id = 0; id < tree_->nodes.size(); ++id) {
    if (!std::exchange(states_[id].maximized, true)) send_maximum(id);
  }
  // Each node's best entry picks those of its children.
  std::vector<Id>& chosen = path_;
  chosen.back() = 0;
  for (Id id = tree_->root(); id >= tree_->leaves; --id) {
    const BinaryTree::Node& node = tree_->nodes[id];
    const PairProduct step = tree_->contraction(node, node.up);
    const OffsetPair at = step.outer[chosen[id]];
    const double* a = &maxima_[tree_->nodes[node.left].place + at.a];
    const double* b = &maxima_[tree_->nodes[node.right].place + at.b];
    const OffsetPair best = *std::max_element(
        step.inner.begin(), step.inner.end(),
        [&](OffsetPair x, OffsetPair y) { return a[x.a] + b[x.b] < a[y.a] + b[y.b]; });
    chosen[node.left] = at.a + best.a;
    chosen[node.right] = at.b + best.b;
  }
  for (std::size_t i = 0; i < states.size(); ++i)
    states[i] = static_cast<State>(chosen[tree_->inputs[i]]);
  return tree_->log_constant + maxima_[tree_->nodes.back().place];
}

double TreePass::log_weight(std::size_t lane) const {
  const BatchOperand root = message(tree_->root());
  const double total = root.entries[root.shared ? 0 : lane];
  return tree_->log_constant +
         (in_logs_ ? total : std::log(total) + exponent(tree_->root(), lane) * std::numbers::ln2);
}

std::vector<Estimate> TreePass::estimates(Id leaf) const {
  std::vector<Estimate> p(tree_->nodes[leaf].entries);
  for (std::size_t entry = 0; entry < p.size(); ++entry)
    p[entry] = {marginal(leaf)[entry * lanes_]};
  return p;
}

std::vector<double> TreePass::log_marginal(Id leaf) const {
  std::vector<double> logs = log_derivatives(leaf);
  for (std::size_t entry = 0; entry < logs.size(); ++entry)
    logs[entry] += tree_->logs[tree_->nodes[leaf].place + entry];
  const double total = log_sum(logs);
  for (double& entry : logs) entry -= total;
  return logs;
}

std::vector<double> TreePass::log_derivatives(Id leaf) const {
  const BinaryTree::Node& node = tree_->nodes[leaf];
  const double shift = tree_->log_constant - tree_->log_scales[leaf] +
                       down_exponents_[leaf * lanes_] * std::numbers::ln2;
  std::vector<double> logs(node.entries);
  for (std::size_t entry = 0; entry < logs.size(); ++entry) {
    const double rest = down_[(node.place + entry) * lanes_];
    logs[entry] = shift + (in_logs_ ? rest : std::log(rest));
  }
  return logs;
}

}  // namespace posteriori::detail
