#include "sampling/cover.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "elimination/cutset.hpp"
#include "kernels/random.hpp"
#include "plan/components.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t most_passes = 6;
/// Fewer passes are made where their tables would pass this many variables in all.
constexpr std::size_t most_covered_variables = 200'000;
/// One block for a whole set gives independent draws, which is worth some larger cliques.
constexpr double leeway_for_a_whole = 16;
/// How much less readily a variable is left out for each pass that has left it out already.
constexpr double reluctance = 0.5;

/// Joins the variables of a potential that are in one set, unless that set is `done`.
EliminationGraph graph_within_sets(const Plan& plan, std::span<const Potential* const> potentials,
                                   std::span<const Var> set_of, const std::vector<bool>& done) {
  EliminationGraph graph = empty_graph(plan);
  for (const Potential* potential : potentials) {
    std::vector<Var> left = potential->scope;
    while (!left.empty()) {
      const Var set = set_of[left.back()];
      const auto same =
          std::partition(left.begin(), left.end(), [&](Var other) { return set_of[other] != set; });
      if (!done[set]) graph.connect(std::span<const Var>(same, left.end()));
      left.erase(same, left.end());
    }
  }
  return graph;
}

/// Gathers the order into a block for each set that is not `done`. A block that grows too large is
/// ended and another begun: a part of an order has no larger cliques than the whole.
std::vector<VariableBlock> gather_blocks(const Split& split, std::span<const Var> set_of,
                                         const std::vector<bool>& done, double most_entries) {
  struct Open {
    std::size_t block = 0;
    double entries = 0;
  };
  std::map<Var, Open> open;
  std::vector<VariableBlock> blocks;
  for (std::size_t i = 0; i < split.order.size(); ++i) {
    const Var variable = split.order[i];
    if (done[set_of[variable]]) continue;
    Open& last = open[set_of[variable]];
    if (last.entries == 0 || last.entries + split.cliques[i] > most_entries) {
      last = {blocks.size(), 0};
      blocks.emplace_back();
    }
    blocks[last.block].push_back(variable);
    last.entries += split.cliques[i];
  }
  std::erase_if(blocks, [](const VariableBlock& block) { return block.size() < 2; });
  return blocks;
}

}  // namespace

Cover cover_with_blocks(const Plan& plan, std::span<const Potential* const> potentials,
                        std::span<const Potential* const> ties, const CoverLimits& limits) {
  Cover cover;
  if (ties.empty()) return cover;
  const std::vector<Var> set_of = component_labels(plan, ties);
  std::vector<double> sizes(plan.size());
  for (const Var set : set_of) ++sizes[set];
  std::vector<bool> done(plan.size());
  std::vector<double> ease(plan.size(), 1);

  const Split generous = split_by_width(
      plan, graph_within_sets(plan, potentials, set_of, done),
      std::min(limits.block_entries, leeway_for_a_whole * limits.clique_entries), ease);
  std::vector<double> entries(plan.size());
  for (std::size_t i = 0; i < generous.order.size(); ++i) {
    entries[set_of[generous.order[i]]] += generous.cliques[i];
  }
  std::vector<bool> too_wide(plan.size());
  for (const Var variable : generous.cut) too_wide[set_of[variable]] = true;
  std::size_t variables_left = 0;
  for (Var set = 0; set < plan.size(); ++set) {
    const double affordable = std::min(limits.block_entries, sizes[set] * limits.clique_entries);
    too_wide[set] = sizes[set] > 1 && (too_wide[set] || entries[set] > affordable);
    done[set] = !too_wide[set];
    if (too_wide[set]) variables_left += static_cast<std::size_t>(sizes[set]);
  }
  cover.whole = gather_blocks(generous, set_of, too_wide, limits.block_entries);
  if (variables_left == 0) return cover;

  const EliminationGraph graph = graph_within_sets(plan, potentials, set_of, done);
  const double clique_entries = std::min(limits.clique_entries, limits.block_entries / 4);
  cover.passes.resize(
      std::clamp<std::size_t>(most_covered_variables / variables_left, 1, most_passes));
  ScalarRandom random(0, Purpose::planning, 0);
  std::vector<double> noisy_ease(plan.size());
  for (std::vector<VariableBlock>& pass : cover.passes) {
    for (Var variable = 0; variable < plan.size(); ++variable) {
      noisy_ease[variable] = ease[variable] * (1 + random.uniform() / 2);
    }
    const Split split = split_by_width(plan, graph, clique_entries, noisy_ease);
    for (const Var variable : split.cut) ease[variable] *= reluctance;
    // Blocks end at other places in each pass, so that no tie is always broken.
    pass = gather_blocks(split, set_of, done, limits.block_entries * (1 - random.uniform() / 4));
  }
  return cover;
}

}  // namespace posteriori::detail
