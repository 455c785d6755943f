#include "model/trails.hpp"

#include <algorithm>
#include <unordered_set>

#include "model/graph.hpp"

namespace posteriori {
namespace detail {

Trails::Trails(const Model& model) : variables_(model.variables().size()), observed_(variables_) {
  for (const Variable& variable : model.variables()) parents_.push_back(variable.parents);
  for (const Factor& factor : model.factors()) add_observed_child(factor.scope);
}

void Trails::intervene(std::size_t variable) {
  observe(variable);
  parents_[variable].clear();
}

std::size_t Trails::add_observed_child(std::vector<std::size_t> parents) {
  parents_.push_back(std::move(parents));
  observed_.push_back(true);
  return parents_.size() - 1;
}

Trails::Toward Trails::toward(std::size_t end) const {
  // The ball is at 2v when it has come to v from a child, and at 2v + 1 from a parent.
  Arcs moves;
  for (std::size_t child = 0; child < parents_.size() && !observed_[end]; ++child) {
    for (const std::size_t parent : parents_[child]) {
      moves.emplace_back(2 * child + (observed_[child] ? 1 : 0), 2 * parent);
      if (observed_[parent]) continue;
      moves.insert(moves.end(), {{2 * parent, 2 * child + 1}, {2 * parent + 1, 2 * child + 1}});
    }
  }
  std::erase_if(moves,
                [&](const auto& move) { return std::ranges::count(blocked_, move.first / 2) > 0; });
  const std::size_t start = 2 * end;
  const Traversal reached = Digraph(2 * parents_.size(), moves).breadth_first({&start, 1});
  Toward trails;
  trails.variables_ = variables_;
  trails.first_balls_.resize(parents_.size());
  trails.sources_.assign(2 * parents_.size(), start);
  std::vector<bool> was_reached(2 * parents_.size());
  for (const std::size_t ball : reached.order) {
    was_reached[ball] = true;
    if (!trails.first_balls_[ball / 2]) trails.first_balls_[ball / 2] = ball;
  }
  for (const auto& [before, after] : moves) {
    if (was_reached[before] && reached.depth[before] + 1 == reached.depth[after])
      trails.sources_[after] = before;
  }
  return trails;
}

std::vector<std::size_t> Trails::Toward::from(std::size_t start) const {
  const std::optional<std::size_t> first = first_balls_[start];
  if (!first) return {};
  std::vector<std::size_t> trail{start};
  std::unordered_set<std::size_t> visited{start};
  for (std::size_t ball = *first; ball != sources_[ball]; ball = sources_[ball]) {
    // It may have gone down to an observed descendant and come back.
    const std::size_t node = sources_[ball] / 2;
    if (!visited.insert(node).second) trail.erase(std::ranges::find(trail, node), trail.end());
    trail.push_back(node);
  }
  std::erase_if(trail, [&](std::size_t node) { return node >= variables_; });
  return trail;
}

}  // namespace detail

std::vector<std::size_t> Model::active_trail(std::size_t from, std::size_t to,
                                             std::span<const std::size_t> given) const {
  const auto is_absent = [&](std::size_t position) { return position >= variables().size(); };
  if (is_absent(from) || is_absent(to) || std::ranges::any_of(given, is_absent))
    throw InputError("the model has no variable at that position");
  if (std::ranges::count(given, from) + std::ranges::count(given, to) > 0) return {};
  detail::Trails trails(*this);
  for (const std::size_t variable : given) trails.observe(variable);
  return trails.toward(to).from(from);
}

}  // namespace posteriori
