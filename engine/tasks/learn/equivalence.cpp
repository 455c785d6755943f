#include "tasks/learn/equivalence.hpp"

#include <algorithm>
#include <utility>

#include "compile/indexing.hpp"

namespace posteriori::detail {

ArcFlags compelled_arcs(const Parents& parents, ArcFlags known) {
  ArcFlags compelled = std::move(known);
  while (compelled.size() < parents.size())
    compelled.emplace_back(parents[compelled.size()].size());
  const auto are_joined = [&](Var a, Var b) { return has(parents[a], b) || has(parents[b], a); };
  const auto is_fixed = [&](Var from, Var to) {
    return has(parents[to], from) &&
           compelled[to][std::ranges::find(parents[to], from) - parents[to].begin()];
  };
  const auto is_forced = [&](Var from, Var to) {
    const auto collides = [&](Var other) { return other != from && !are_joined(other, from); };
    const auto leads_in = [&](Var other) {
      return is_fixed(other, from) && !are_joined(other, to);
    };
    const auto bypasses = [&](Var other) { return is_fixed(from, other) && is_fixed(other, to); };
    const auto flanks = [&](Var one) {
      return std::ranges::any_of(parents[to], [&](Var other) {
        return one != from && other != from && other != one && !are_joined(one, other) &&
               !(has(parents[from], one) && has(parents[from], other));
      });
    };
    return std::ranges::any_of(parents[from], leads_in) ||
           std::ranges::any_of(parents[to], [&](Var other) {
             return collides(other) || bypasses(other) || flanks(other);
           });
  };
  for (bool changed = true; std::exchange(changed, false);) {
    for (Var to = 0; to < parents.size(); ++to) {
      for (std::size_t i = 0; i < parents[to].size(); ++i) {
        if (!compelled[to][i] && is_forced(parents[to][i], to)) compelled[to][i] = changed = true;
      }
    }
  }
  return compelled;
}

}  // namespace posteriori::detail
