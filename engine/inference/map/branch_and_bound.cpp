#include "inference/map/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/log_sum.hpp"

// The variable to split is chosen by pseudo-costs, which trial splits start off, as in Achterberg,
// Koch and Martin (2005).

namespace posteriori::detail {
namespace {

constexpr double work_per_dual_entry = 2;
/// A node's sweeps end when one closes less than this share of its gap, or of the widest gap.
constexpr double min_gain_at_node = 0.01;
constexpr double widest_gap = 3;
constexpr int max_sweeps_at_node = 30;
constexpr std::size_t max_trial_splits = 4;
/// How strongly a variable whose two best states are close is favoured for a split.
constexpr double doubt = 10;

}  // namespace

BranchAndBound::BranchAndBound(const FactorGraph& graph, const Context& context)
    : graph_(graph),
      context_(context),
      elimination_(graph),
      dual_(elimination_.rest()),
      open_{{dual_.root()}},
      costs_(graph.size()),
      log_weight_(log_zero),
      root_bound_(open_.front().node.bound) {}

/// A state must pass this to be better than the best by more than rounding.
double BranchAndBound::floor() const {
  return best_.empty() ? log_zero : log_weight_ + 1e-9 + 1e-12 * std::abs(log_weight_);
}

double BranchAndBound::work() const { return work_per_dual_entry * dual_.work(); }

double BranchAndBound::log_bound() const {
  double bound = log_weight_;
  for (const Open& each : open_) bound = std::max(bound, std::min(each.node.bound, root_bound_));
  return bound;
}

void BranchAndBound::offer(std::span<const State> assignment) {
  const double log_weight = graph_.log_weight(assignment);
  if (log_weight <= log_weight_) return;
  best_.assign(assignment.begin(), assignment.end());
  log_weight_ = log_weight;
}

void BranchAndBound::decode(const DualBound::Node& node) {
  std::vector<State> assignment(graph_.size());
  for (Var variable = 0; variable < graph_.size(); ++variable) {
    const std::span<const double> beliefs = dual_.beliefs(node, variable);
    assignment[variable] = static_cast<State>(std::ranges::max_element(beliefs) - beliefs.begin());
  }
  if (elimination_.rest().log_weight(assignment) <= log_weight_) return;
  elimination_.complete(assignment);
  offer(assignment);
}

void BranchAndBound::settle(DualBound::Node& node, const Context& stage, double min_gain,
                            int max_sweeps) {
  for (int sweep = 0; sweep < max_sweeps; ++sweep) {
    const double before = node.bound;
    if (!dual_.sweep(node, floor())) {
      node.bound = log_zero;
      return;
    }
    const double gap = std::min(widest_gap, node.bound - floor());
    if ((sweep >= 2 && before - node.bound < min_gain * gap) || stage.must_stop()) return;
  }
}

void BranchAndBound::tighten(const Context& stage, double max_work) {
  constexpr int sweeps_per_round = 20;
  while (open_.size() == 1 && !has_split_ && work() < max_work && !stage.must_stop()) {
    DualBound::Node& root = open_.front().node;
    const double before = root.bound;
    settle(root, stage, 0, sweeps_per_round);
    root_bound_ = root.bound;
    if (root.bound != log_zero) decode(root);
    if (root.bound <= floor()) return open_.clear();
    if (before - root.bound <= (best_.empty() ? 1e-3 : 1e-3 * (root.bound - floor()))) break;
  }
}

std::array<DualBound::Node, 2> BranchAndBound::split(const DualBound::Node& node, Split at,
                                                     const Context& stage) {
  std::array<DualBound::Node, 2> sides{node, node};
  PseudoCost& cost = costs_[at.variable];
  for (const std::size_t side : {0, 1}) {
    dual_.restrict(sides[side], at.variable, at.state, side == 0);
    settle(sides[side], stage, min_gain_at_node, max_sweeps_at_node);
    const double lowest = best_.empty() ? node.bound - 10 : floor();
    cost.falls[side] += std::max(0.0, node.bound - std::max(sides[side].bound, lowest));
  }
  ++cost.count;
  return sides;
}

std::optional<BranchAndBound::Split> BranchAndBound::choose(const DualBound::Node& node,
                                                            const Context& stage) {
  struct Candidate {
    Split at;
    double closeness;  ///< 1 if its two best states are tied.
  };
  std::vector<Candidate> candidates;
  for (Var variable = 0; variable < graph_.size(); ++variable) {
    if (dual_.degree(variable) == 0) continue;
    const std::span<const double> beliefs = dual_.beliefs(node, variable);
    const auto best = static_cast<State>(std::ranges::max_element(beliefs) - beliefs.begin());
    double second = log_zero;
    for (std::size_t state = 0; state < beliefs.size(); ++state) {
      if (state != best) second = std::max(second, beliefs[state]);
    }
    const double lead = (beliefs[best] - second) * static_cast<double>(dual_.degree(variable));
    if (second != log_zero) candidates.push_back({{variable, best}, 1 / (1 + doubt * lead)});
  }
  if (candidates.empty()) return std::nullopt;
  const auto promise = [&](const Candidate& each) {
    return costs_[each.at.variable].count > 0
               ? 0
               : each.closeness * static_cast<double>(dual_.degree(each.at.variable));
  };
  for (std::size_t trial = 0; trial < max_trial_splits; ++trial) {
    const Candidate& next = *std::ranges::max_element(candidates, {}, promise);
    if (promise(next) < (trial == 0 ? 1e-300 : 1) || stage.must_stop()) break;
    split(node, next.at, stage);
  }
  return std::ranges::max_element(candidates, {},
                                  [&](const Candidate& each) {
                                    const auto& [falls, count] = costs_[each.at.variable];
                                    return count == 0 ? 0
                                                      : each.closeness *
                                                            std::sqrt((falls[0] / count + 0.01) *
                                                                      (falls[1] / count + 0.01));
                                  })
      ->at;
}

void BranchAndBound::search(const Context& stage, double max_work) {
  while (!open_.empty() && work() < max_work && !stage.must_stop()) {
    const DualBound::Node& top = open_.back().node;
    const std::size_t bytes =
        sizeof(double) * (top.beliefs.size() + top.messages.size()) + top.stale.size();
    if (bytes * (open_.size() + 3) > context_.budget.memory) return;
    // After each dive, it goes on from the highest bound, as long as there is room to keep nodes.
    if (!is_diving_ && 2 * bytes * open_.size() < context_.budget.memory) {
      std::swap(
          *std::ranges::max_element(open_, {}, [](const Open& each) { return each.node.bound; }),
          open_.back());
    }
    const Open parent = std::move(open_.back());
    open_.pop_back();
    has_split_ = true;
    if (parent.node.bound > floor()) decode(parent.node);
    const std::optional<Split> at =
        parent.node.bound > floor() ? choose(parent.node, stage) : std::nullopt;
    is_diving_ = at.has_value();
    if (!at) {
      share_done_ += parent.share;
      continue;
    }
    std::array<DualBound::Node, 2> sides = split(parent.node, *at, stage);
    if (sides[0].bound >= sides[1].bound) std::swap(sides[0], sides[1]);
    const double share = sides[0].bound > floor() ? parent.share / 2 : parent.share;
    if (sides[0].bound > floor()) open_.push_back({std::move(sides[0]), share});
    open_.push_back({std::move(sides[1]), share});
    context_.report({.stage = "searching", .fraction = share_done_});
  }
}

}  // namespace posteriori::detail
