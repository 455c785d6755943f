#include "elimination/block_mover.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "elimination/cutset.hpp"
#include "elimination/placement.hpp"
#include "elimination/slices.hpp"

namespace posteriori::detail {

namespace {

/// Choosing a block and building its tree, for each variable.
constexpr double choosing_work = 2000;
constexpr double regrowth = 1.2;
constexpr double block_segment_ratio = 8;

}  // namespace

BlockMover::BlockMover(const Plan& plan, const Context& context, double bytes)
    : plan_(plan),
      context_(context),
      store_entries_(bytes / sizeof(double)),
      most_clique_entries_(store_entries_),
      graph_(empty_graph(plan)),
      shape_(outline_of(plan)) {
  for (const Potential& potential : plan.potentials) graph_.connect(potential.scope);
}

Tree BlockMover::choose_block(bool draws, double clique_entries, ScalarRandom& random) {
  std::vector<double> ease(plan_.size());
  // Little noise makes the largest blocks. With much, even a hub is sometimes left in.
  const double noise = random.uniform();
  for (double& share : ease) share = std::pow(random.uniform(), 2 * noise);
  most_clique_entries_ = std::min(regrowth * most_clique_entries_, store_entries_);
  for (;;) {
    context_.require_time("the search");
    clique_entries = std::min(clique_entries, most_clique_entries_);
    Split split = split_by_width(plan_, graph_, clique_entries, ease);
    shape_.states = plan_.states;
    for (const Var variable : split.cut) shape_.states[variable] = 1;
    Tree tree = build_tree(shape_, split.order,
                           draws ? TreeGoal{.draws = true} : TreeGoal{.maximized = split.order});
    tree.sliced = std::move(split.cut);
    const auto fits = [&] { return static_cast<double>(tree.store_entries) <= store_entries_; };
    if (!fits()) place_tables(shape_, tree, block_segment_ratio);
    work_ += choosing_work * static_cast<double>(plan_.size());
    if (fits() || clique_entries <= 1) return tree;
    most_clique_entries_ = clique_entries / 2;
  }
}

void BlockMover::move(std::span<State> assignment, std::optional<double> power,
                      double clique_entries, ScalarRandom& random) {
  const Tree tree = choose_block(power.has_value(), clique_entries, random);
  std::vector<State> held;
  held.reserve(tree.sliced.size());
  for (const Var variable : tree.sliced) held.push_back(assignment[variable]);
  Propagation propagation(plan_, tree, context_);
  propagation.fix(held);
  propagation.temper(power.value_or(1));
  if (propagation.run({.length = 0}) == log_zero) throw_impossible();
  const std::vector<State> chosen = choose_states(propagation, held, power ? &random : nullptr);
  std::copy(chosen.begin(), chosen.end(), assignment.begin());
  moved_all_ = held.empty();
  work_ += tree.work;
}

}  // namespace posteriori::detail
