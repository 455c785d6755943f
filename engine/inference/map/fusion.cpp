#include "inference/map/fusion.hpp"

#include <vector>

#include "inference/map/block_move.hpp"

namespace posteriori::detail {
namespace {

/// A binary variable for each of `differing`, whose state 1 stands for the other assignment's.
FactorGraph choices_between(const FactorGraph& graph, std::span<const State> own,
                            std::span<const State> other, std::span<const Var> differing) {
  FactorGraph choices;
  choices.states.assign(differing.size(), 2);
  std::vector<Var> places(graph.size());
  for (Var place = 0; place < differing.size(); ++place) places[differing[place]] = place;
  std::vector<State> mixed(own.begin(), own.end());
  for (const LogFactor& factor : graph.factors) {
    LogFactor choice;
    for (const Var variable : factor.scope) {
      if (own[variable] != other[variable]) choice.scope.push_back(places[variable]);
    }
    if (choice.scope.empty()) continue;
    for (std::size_t bits = 0; bits >> choice.scope.size() == 0; ++bits) {
      for (std::size_t bit = choice.scope.size(); const Var place : choice.scope) {
        const Var variable = differing[place];
        mixed[variable] = (bits >> --bit & 1U) != 0 ? other[variable] : own[variable];
      }
      choice.logs.push_back(factor.logs[graph.offset(factor.scope, mixed)]);
    }
    choices.factors.push_back(std::move(choice));
  }
  return choices;
}

}  // namespace

double fuse(const FactorGraph& graph, std::span<State> assignment, std::span<const State> other,
            const Context& context, ScalarRandom& random) {
  // Two good states differ in patches, so the choice is usually narrow enough to make exactly.
  constexpr double clique_entries = 4096;
  constexpr int max_moves = 3;
  std::vector<Var> differing;
  for (Var variable = 0; variable < graph.size(); ++variable) {
    if (assignment[variable] != other[variable]) differing.push_back(variable);
  }
  if (differing.empty()) return 0;
  const FactorGraph choices = choices_between(graph, assignment, other, differing);
  BlockMover mover(choices, context, static_cast<double>(context.budget.memory) / 4);
  std::vector<State> chosen(differing.size());
  try {
    for (int move = 0; move < max_moves && !mover.moved_all(); ++move)
      mover.move(chosen, std::nullopt, clique_entries, random);
  } catch (const Error&) {
    if (!context.must_stop()) throw;
  }
  for (std::size_t place = 0; place < chosen.size(); ++place) {
    if (chosen[place] == 1) assignment[differing[place]] = other[differing[place]];
  }
  return mover.work();
}

}  // namespace posteriori::detail
