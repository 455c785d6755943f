#include "inference/mcmc/cluster_move.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

#include "inference/mcmc/sampler.hpp"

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

class ClusterSampler : public DiscreteMarkovSampler {
 public:
  ClusterSampler(const FactorGraph& graph, ClusterMove move)
      : DiscreteMarkovSampler(graph), move_(std::move(move)) {
    traits_ = {.method = "swendsen-wang",
               .advice = "try a longer run, or `method=auto`",
               .work = move_.work(),
               .max_groups = 1};
  }

  void sweep(Chains& chains, float* /*scratch*/) const override {
    ClusterMove::Memory memory;
    std::vector<State> assignment(graph().size());
    for (std::size_t lane = 0; lane < chains.columns.lanes(); ++lane) {
      for (Var variable = 0; variable < assignment.size(); ++variable)
        assignment[variable] = chains.columns.get(layout()[variable], lane);
      move_.move(assignment, memory, chains.random);
      for (Var variable = 0; variable < assignment.size(); ++variable)
        chains.columns.set(layout()[variable], lane, assignment[variable]);
    }
  }

 private:
  ClusterMove move_;
};

}  // namespace

std::optional<ClusterMove> ClusterMove::of(const PairwiseField& field) {
  const std::size_t states = field.states;
  std::vector<PottsTable> tables;
  while (tables.size() * states * states < field.tables.size()) {
    std::optional<PottsTable> table =
        as_potts(field.logs_of(static_cast<std::uint32_t>(tables.size())), states);
    if (!table) return std::nullopt;
    tables.push_back(std::move(*table));
  }
  ClusterMove move;
  move.states_ = states;
  move.unary_ = field.unary->values;
  for (std::size_t i = 0; i < field.edges.size(); ++i) {
    const auto [first, second, table] = field.edges[i];
    const double weight = field.weight_of(i);
    if (weight * tables[table].reward < 0) return std::nullopt;
    move.edges_.push_back({first, second, -std::expm1(-weight * tables[table].reward)});
    for (std::size_t state = 0; state < states; ++state) {
      move.unary_[first * states + state] += weight * tables[table].first[state];
      move.unary_[second * states + state] += weight * tables[table].second[state];
    }
  }
  return move;
}

std::optional<ClusterMove> ClusterMove::of(const FactorGraph& graph) {
  const std::optional<PairwiseField> field = PairwiseField::of(graph);
  return field ? of(*field) : std::nullopt;
}

void ClusterMove::move(std::span<State> assignment, Memory& memory, ScalarRandom& random) const {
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
  for (Var root = 0; root < assignment.size(); ++root) {
    if (memory.parents[root] != root) continue;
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

void refuse_cluster_moves() {
  throw MethodError(
      "'swendsen-wang' needs factors of at most two variables, which reward their agreeing and "
      "have no zeros; try `method=auto`");
}

std::unique_ptr<Solver> swendsen_wang_sampler(DiscreteProblem& problem,
                                              const Context& /*context*/) {
  std::optional<ClusterMove> move = ClusterMove::of(problem.graph);
  if (!move) refuse_cluster_moves();
  return std::make_unique<ClusterSampler>(problem.graph, std::move(*move));
}

}  // namespace posteriori::detail
