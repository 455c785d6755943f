#include "inference/mcmc/cluster_move.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <numeric>
#include <optional>

#include "inference/mcmc/gibbs.hpp"

namespace posteriori::detail {
namespace {

/// A table as first[a] + second[b] + reward * (a == b).
struct PottsTable {
  double reward;
  std::vector<double> first{};
  std::vector<double> second{};
};

std::optional<PottsTable> as_potts(std::span<const double> logs, std::size_t states) {
  const auto at = [&](std::size_t a, std::size_t b) { return logs[a * states + b]; };
  PottsTable table{states == 1   ? 0
                   : states == 2 ? (at(0, 0) + at(1, 1) - at(0, 1) - at(1, 0)) / 2
                                 : at(0, 0) + at(1, 2) - at(0, 2) - at(1, 0)};
  const auto rest = [&](std::size_t a, std::size_t b) {
    return at(a, b) - (a == b ? table.reward : 0);
  };
  for (std::size_t state = 0; state < states; ++state) {
    table.first.push_back(rest(state, 0) - rest(0, 0));
    table.second.push_back(rest(0, state));
  }
  // A file's tables have about ten digits.
  const double rounding =
      1e-9 * std::max(std::abs(std::ranges::max(logs)), std::abs(std::ranges::min(logs)));
  for (std::size_t entry = 0; entry < logs.size(); ++entry) {
    if (!std::isfinite(rounding) ||
        std::abs(table.first[entry / states] + table.second[entry % states] -
                 rest(entry / states, entry % states)) > rounding)
      return std::nullopt;
  }
  if (std::abs(table.reward) <= rounding) table.reward = 0;
  return table;
}

class ClusterSampler : public GibbsSampler {
 public:
  ClusterSampler(const FactorGraph& graph, const GibbsDesign& design)
      : GibbsSampler(graph, design), move_(graph) {
    traits_.work += move_.work();
    traits_.max_groups = 1;
  }

  void sweep(Chains& chains, float* scratch) const override {
    ClusterMove::Memory memory;
    std::vector<State> assignment(graph().size());
    for (std::size_t lane = 0; lane < chains.columns.lanes(); ++lane) {
      for (Var variable = 0; variable < assignment.size(); ++variable)
        assignment[variable] = chains.columns.get(layout()[variable], lane);
      move_.move(assignment, memory, chains.random);
      for (Var variable = 0; variable < assignment.size(); ++variable)
        chains.columns.set(layout()[variable], lane, assignment[variable]);
    }
    GibbsSampler::sweep(chains, scratch);
  }

 private:
  ClusterMove move_;
};

}  // namespace

ClusterMove::ClusterMove(const PairwiseField& field) { add_edges(field); }

ClusterMove::ClusterMove(const FactorGraph& graph) {
  FactorGraph pairs;
  pairs.states = graph.states;
  for (const LogFactor& factor : graph.factors) {
    if (factor.scope.size() <= 2) {
      pairs.factors.push_back(factor);
    } else {
      held_.insert(held_.end(), factor.scope.begin(), factor.scope.end());
    }
  }
  if (const std::optional<PairwiseField> field = PairwiseField::of(pairs)) {
    add_edges(*field);
  } else {
    held_.resize(graph.size());
    std::iota(held_.begin(), held_.end(), 0);
  }
}

void ClusterMove::add_edges(const PairwiseField& field) {
  states_ = field.states;
  unary_ = field.unary->values;
  std::vector<std::optional<PottsTable>> tables;
  while (tables.size() * states_ * states_ < field.tables.size())
    tables.push_back(as_potts(field.logs_of(static_cast<std::uint32_t>(tables.size())), states_));
  for (std::size_t i = 0; i < field.edges.size(); ++i) {
    const auto [first, second, position] = field.edges[i];
    const std::optional<PottsTable>& table = tables[position];
    const double weight = field.weight_of(i);
    if (!table || weight * table->reward < 0) {
      held_.insert(held_.end(), {first, second});
      continue;
    }
    edges_.push_back({first, second, -std::expm1(-weight * table->reward)});
    for (std::size_t state = 0; state < states_; ++state) {
      unary_[first * states_ + state] += weight * table->first[state];
      unary_[second * states_ + state] += weight * table->second[state];
    }
  }
}

void ClusterMove::move(std::span<State> assignment, Memory& memory, ScalarRandom& random) const {
  if (edges_.empty()) return;
  memory.parents.resize(assignment.size());
  memory.ranks.resize(assignment.size());
  boost::disjoint_sets<Var*, Var*, boost::find_with_path_halving> clusters(memory.ranks.data(),
                                                                           memory.parents.data());
  for (Var variable = 0; variable < assignment.size(); ++variable) clusters.make_set(variable);
  for (const Edge& edge : edges_) {
    if (assignment[edge.first] == assignment[edge.second] && random.uniform() < edge.chance)
      clusters.union_set(edge.first, edge.second);
  }
  std::vector<double>& logs = memory.logs = unary_;
  for (Var variable = 0; variable < assignment.size(); ++variable) {
    const Var root = memory.parents[variable] = clusters.find_set(variable);
    for (std::size_t state = 0; root != variable && state < states_; ++state)
      logs[root * states_ + state] += unary_[variable * states_ + state];
  }
  std::vector<bool> is_held(assignment.size());
  for (const Var variable : held_) is_held[memory.parents[variable]] = true;
  for (Var root = 0; root < assignment.size(); ++root) {
    if (memory.parents[root] != root || is_held[root]) continue;
    const std::span<double> own = std::span(logs).subspan(root * states_, states_);
    const double top = std::ranges::max(own);
    double total = 0;
    for (double& entry : own) entry = total += entry == top ? 1 : std::exp(entry - top);
    assignment[root] = static_cast<State>(
        std::upper_bound(own.begin(), own.end() - 1, random.uniform() * total) - own.begin());
  }
  for (Var variable = 0; variable < assignment.size(); ++variable)
    assignment[variable] = assignment[memory.parents[variable]];
}

std::unique_ptr<Solver> swendsen_wang_sampler(DiscreteProblem& problem, const Context& context) {
  GibbsDesign design = gibbs_design(context);
  design.method = "swendsen-wang";
  return std::make_unique<ClusterSampler>(problem.graph, design);
}

}  // namespace posteriori::detail
