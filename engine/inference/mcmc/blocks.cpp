#include "inference/mcmc/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "compile/parts.hpp"
#include "inference/exact/cutset.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t max_passes = 6;
/// Fewer passes are made where their tables would pass this many variables in all.
constexpr std::size_t max_covered_variables = 200'000;
/// One block for a whole set gives independent draws, which is worth some larger cliques.
constexpr double max_entries_ratio = 16;
/// How much less readily a variable is left out for each pass that has left it out already.
constexpr double reluctance = 0.5;

/// Joins the variables of a factor that are in one set.
EliminationGraph graph_within_sets(const FactorGraph& graph,
                                   std::span<const LogFactor* const> factors,
                                   std::span<const Var> set_of) {
  EliminationGraph interactions = empty_interaction_graph(graph);
  for (const LogFactor* factor : factors) {
    std::vector<Var> left = factor->scope;
    while (!left.empty()) {
      const Var set = set_of[left.back()];
      const auto same =
          std::partition(left.begin(), left.end(), [&](Var other) { return set_of[other] != set; });
      interactions.connect(std::span<const Var>(same, left.end()));
      left.erase(same, left.end());
    }
  }
  return interactions;
}

/// Grows blocks outward from random seeds over the variables that are not cut, each until it is
/// connected to no more or holds `max_entries`. A part of an order has no larger cliques than the
/// whole. Variables of a set that is `skipped` are left out.
std::vector<VariableBlock> grow_blocks(const Split& split, EliminationGraph& interactions,
                                       const std::function<bool(Var)>& skipped, double max_entries,
                                       ScalarRandom& random) {
  constexpr std::size_t taken = std::numeric_limits<std::size_t>::max();
  std::vector<std::size_t> places(interactions.size(), taken);
  for (std::size_t i = 0; i < split.order.size(); ++i) {
    if (!skipped(split.order[i])) places[split.order[i]] = i;
  }
  std::vector<Var> seeds = split.order;
  random.shuffle(std::span(seeds));

  std::vector<VariableBlock> blocks;
  for (const Var seed : seeds) {
    std::vector<std::size_t> members;
    double entries = 0;
    const auto admit = [&](Var variable) {
      if (places[variable] == taken || entries + split.cliques[places[variable]] > max_entries)
        return;
      entries += split.cliques[places[variable]];
      members.push_back(std::exchange(places[variable], taken));
    };
    admit(seed);
    for (std::size_t next = 0; next < members.size();) {
      for (const Var neighbour : interactions.neighbours(split.order[members[next++]]))
        admit(neighbour);
    }
    if (members.size() < 2) continue;
    std::sort(members.begin(), members.end());
    VariableBlock& block = blocks.emplace_back();
    for (const std::size_t place : members) block.push_back(split.order[place]);
  }
  return blocks;
}

}  // namespace

BlockCover cover_with_blocks(const FactorGraph& graph, std::span<const LogFactor* const> factors,
                             std::span<const LogFactor* const> ties, const CoverLimits& limits) {
  BlockCover cover;
  if (ties.empty()) return cover;
  const std::vector<Var> set_of = component_labels(graph, ties);
  std::vector<double> sizes(graph.size());
  for (const Var set : set_of) ++sizes[set];
  EliminationGraph interactions = graph_within_sets(graph, factors, set_of);
  ScalarRandom random(0, Purpose::planning, 0);
  std::vector<double> ease(graph.size(), 1);

  const Split generous = split_by_width(
      graph, interactions,
      std::min(limits.block_entries, max_entries_ratio * limits.clique_entries), ease, limits.stop);
  std::vector<double> entries(graph.size());
  for (std::size_t i = 0; i < generous.order.size(); ++i) {
    entries[set_of[generous.order[i]]] += generous.cliques[i];
  }
  std::vector<bool> too_wide(graph.size());
  for (const Var variable : generous.cut) too_wide[set_of[variable]] = true;
  std::size_t variables_left = 0;
  for (Var set = 0; set < graph.size(); ++set) {
    const double affordable = std::min(limits.block_entries, sizes[set] * limits.clique_entries);
    too_wide[set] = sizes[set] > 1 && (too_wide[set] || entries[set] > affordable);
    if (too_wide[set]) variables_left += static_cast<std::size_t>(sizes[set]);
  }
  const auto in_wide_set = [&](Var variable) -> bool { return too_wide[set_of[variable]]; };
  cover.whole = grow_blocks(generous, interactions, in_wide_set, limits.block_entries, random);
  if (variables_left == 0) return cover;

  const double clique_entries = std::min(limits.clique_entries, limits.block_entries / 4);
  cover.passes.resize(
      std::clamp<std::size_t>(max_covered_variables / variables_left, 1, max_passes));
  std::vector<double> noisy_ease(graph.size());
  for (std::vector<VariableBlock>& pass : cover.passes) {
    if (limits.stop && limits.stop()) break;
    for (Var variable = 0; variable < graph.size(); ++variable) {
      noisy_ease[variable] = ease[variable] * (1 + random.uniform() / 2);
    }
    const Split split =
        split_by_width(graph, interactions, clique_entries, noisy_ease, limits.stop);
    for (const Var variable : split.cut) ease[variable] *= reluctance;
    pass = grow_blocks(split, interactions, std::not_fn(in_wide_set), limits.block_entries, random);
  }
  return cover;
}

}  // namespace posteriori::detail
