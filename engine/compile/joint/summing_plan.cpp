#include "compile/joint/summing_plan.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <queue>
#include <set>
#include <utility>

namespace posteriori::detail {
namespace {

/// No table over more unknowns than this would be small enough.
constexpr std::size_t max_scope = 10;

/// Numbers the sets that nodes rest on, so that each node needs only a number.
class SetNumbers {
 public:
  static constexpr std::uint32_t empty = 0;
  static constexpr std::uint32_t too_many = 1;

  std::uint32_t number_of(UnknownSet set) {
    if (set.size() > max_scope) return too_many;
    const auto [entry, is_new] = numbers_.try_emplace(set, sets_.size());
    if (is_new) sets_.push_back(std::move(set));
    return entry->second;
  }
  std::uint32_t joined(std::uint32_t a, std::uint32_t b) {
    if (a == b || a == empty || b == empty) return std::max(a, b);
    if (a == too_many || b == too_many) return too_many;
    UnknownSet both;
    std::ranges::set_union(sets_[a], sets_[b], std::back_inserter(both));
    return number_of(std::move(both));
  }
  [[nodiscard]] const UnknownSet& operator[](std::uint32_t number) const { return sets_[number]; }

 private:
  std::vector<UnknownSet> sets_{2};
  std::map<UnknownSet, std::uint32_t> numbers_;
};

/// Takes the unknown with the smallest table first, and leaves out any whose message to its
/// neighbours would have more than `max_message` entries.
struct GreedySums {
  GreedySums(std::span<const UnknownSet> scopes, std::span<const std::size_t> states,
             double max_message)
      : neighbours(states.size()), tables(states.size()) {
    for (const UnknownSet& scope : scopes) {
      UnknownSet open;
      std::ranges::copy_if(scope, std::back_inserter(open),
                           [&](std::uint32_t i) { return states[i] > 0; });
      join(open);
    }
    const auto message_of = [&](std::uint32_t unknown) {
      double entries = 1;
      for (auto other = neighbours[unknown].begin();
           other != neighbours[unknown].end() && entries <= max_message; ++other)
        entries *= static_cast<double>(states[*other]);
      return entries;
    };
    using Candidate = std::pair<double, std::uint32_t>;
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
    std::vector<bool> is_done(states.size());
    for (std::uint32_t i = 0; i < states.size(); ++i) {
      if (states[i] > 0) queue.emplace(message_of(i), i);
    }
    while (!queue.empty()) {
      const auto [message, unknown] = queue.top();
      queue.pop();
      if (is_done[unknown] || message != message_of(unknown)) continue;
      is_done[unknown] = true;
      const UnknownSet others(neighbours[unknown].begin(), neighbours[unknown].end());
      for (const std::uint32_t other : others) neighbours[other].erase(unknown);
      if (message <= max_message) {
        order.push_back(unknown);
        work += message * static_cast<double>(states[unknown]) * tables[unknown];
        join(others);
      }
      for (const std::uint32_t other : others) queue.emplace(message_of(other), other);
    }
  }

  void join(const UnknownSet& scope) {
    for (const std::uint32_t unknown : scope) {
      ++tables[unknown];
      neighbours[unknown].insert(scope.begin(), scope.end());
      neighbours[unknown].erase(unknown);
    }
  }

  std::vector<std::set<std::uint32_t>> neighbours;
  std::vector<double> tables;
  std::vector<std::uint32_t> order;
  double work = 0;
};

/// A sum over many states makes each move of a neighbour that stays many times slower, so then
/// such unknowns stay too, and so on outward. Returns whether it took any states away.
bool drop_counts_beside_unsummed(std::span<const UnknownSet> scopes,
                                 std::span<const std::uint32_t> order,
                                 std::vector<std::size_t>& states) {
  constexpr std::size_t few_states = 8;
  std::vector<bool> is_summed(states.size());
  for (const std::uint32_t i : order) is_summed[i] = true;
  std::vector<std::vector<const UnknownSet*>> touching(states.size());
  for (const UnknownSet& scope : scopes) {
    for (const std::uint32_t i : scope) touching[i].push_back(&scope);
  }
  std::vector<std::uint32_t> staying;
  for (std::uint32_t i = 0; i < states.size(); ++i) {
    if (!is_summed[i]) staying.push_back(i);
  }
  const std::size_t at_first = staying.size();
  for (std::size_t next = 0; next < staying.size(); ++next) {
    if (states[staying[next]] > few_states) states[staying[next]] = 0;
    for (const UnknownSet* scope : touching[staying[next]]) {
      for (const std::uint32_t i : *scope) {
        if (!is_summed[i] || states[i] <= few_states) continue;
        is_summed[i] = false;
        staying.push_back(i);
      }
    }
  }
  return staying.size() > at_first;
}

}  // namespace

FactorScopes::FactorScopes(JointDensity& density) : is_entangled(density.unknowns.size()) {
  const TermGraph& graph = density.graph;
  SetNumbers sets;
  std::vector<std::uint32_t> numbers(graph.size());
  for (std::uint32_t i = 0; i < density.unknowns.size(); ++i) {
    if (density.unknowns[i].is_discrete) numbers[density.unknowns[i].leaf.id] = sets.number_of({i});
  }
  for (TermGraph::Id id = 0; id < numbers.size(); ++id) {
    for (const TermGraph::Id operand : graph.operands(id))
      numbers[id] = sets.joined(numbers[id], numbers[operand]);
  }
  std::vector<Term> wide;
  for (const JointDensity::Factor& factor : density.factors) {
    if (numbers[factor.log_density.id] == SetNumbers::too_many) wide.push_back(factor.log_density);
    of_factor.push_back(sets[numbers[factor.log_density.id]]);
  }
  for (const TermGraph::Id id : graph.ancestors(wide)) {
    if (graph[id].op == Op::input) is_entangled[static_cast<std::size_t>(graph[id].value)] = true;
  }
  for (UnknownSet& scope : of_factor)
    std::erase_if(scope, [&](std::uint32_t i) { return bool{is_entangled[i]}; });
}

std::vector<std::uint32_t> plan_sums(std::span<const UnknownSet> scopes,
                                     std::span<const std::size_t> states, double budget) {
  for (const double max_message : {128.0, 8.0, 1.0}) {
    std::vector<std::size_t> chosen(states.begin(), states.end());
    GreedySums plan(scopes, chosen, max_message);
    if (drop_counts_beside_unsummed(scopes, plan.order, chosen))
      plan = GreedySums(scopes, chosen, max_message);
    if (plan.work <= budget) return std::move(plan.order);
  }
  return {};
}

}  // namespace posteriori::detail
