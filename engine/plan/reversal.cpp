#include "plan/reversal.hpp"

#include <algorithm>
#include <deque>
#include <queue>
#include <utility>
#include <vector>

#include "plan/product.hpp"
#include "plan/reduce.hpp"

namespace posteriori::detail {
namespace {

/// Settles the variables one at a time, each after all its children. Among those that are ready it
/// takes the one that leaves the smallest finding, as a good order of elimination does.
class Reverser {
 public:
  Reverser(const Plan& plan, const ReversalLimits& limits)
      : plan_(plan),
        limits_(limits),
        room_(limits.added_entries),
        log_constant_(plan.log_constant),
        conditionals_(plan.size()),
        below_(plan.size()),
        open_children_(plan.size()) {
    for (const Potential& potential : plan.potentials) {
      if (!potential.conditional) {
        add_finding(potential);
        continue;
      }
      conditionals_[potential.scope.back()] = potential;
      for (const Var parent : parents(potential.scope.back())) ++open_children_[parent];
    }
  }

  Reversal run() && {
    for (Var variable = 0; variable < plan_.size(); ++variable) {
      if (open_children_[variable] == 0) enqueue(variable);
    }
    std::vector<Var> order;
    while (!ready_.empty()) {
      const auto [gain, variable] = ready_.top();
      ready_.pop();
      if (cost(variable) > -gain) {
        enqueue(variable);
        continue;
      }
      const std::vector<Var> first_parents(parents(variable).begin(), parents(variable).end());
      settle(variable);
      order.push_back(variable);
      for (const Var parent : first_parents) {
        if (--open_children_[parent] == 0) enqueue(parent);
      }
    }
    std::reverse(order.begin(), order.end());
    return renumber(std::move(order));
  }

 private:
  struct Below {
    Potential potential;
    bool moves = true;  ///< False once it is used up, or has been left where it is.
  };

  [[nodiscard]] std::span<const Var> parents(Var variable) const {
    const std::vector<Var>& scope = conditionals_[variable].scope;
    return {scope.data(), scope.size() - 1};
  }

  void add_finding(Potential potential) {
    if (potential.scope.empty()) {
      log_constant_ += potential.logs.front();
      return;
    }
    Below& finding = findings_.emplace_back(Below{std::move(potential)});
    for (const Var variable : finding.potential.scope) below_[variable].push_back(&finding);
  }

  void enqueue(Var variable) { ready_.emplace(-cost(variable), variable); }

  /// The entries of the finding that would be left, or 0 if there is nothing to reverse.
  double cost(Var variable) {
    std::erase_if(below_[variable], [](const Below* finding) { return !finding->moves; });
    if (below_[variable].empty()) return 0;
    Bundle all;
    all.add(conditionals_[variable]);
    for (const Below* finding : below_[variable]) {
      all.add(finding->potential);
      if (plan_.combinations(all.scope) > limits_.table_entries) return limits_.table_entries;
    }
    return plan_.combinations(all.scope) / plan_.states[variable];
  }

  /// Adds a finding to the variable's new table, if that leaves the table within the limits.
  bool admit(const Potential& finding, Bundle& table) {
    Bundle wider{.scope = table.scope};
    wider.add(finding);
    const double entries = plan_.combinations(wider.scope);
    const double added = entries - plan_.combinations(table.scope);
    if (added > 0 && (entries > limits_.table_entries || added > room_)) return false;
    room_ -= added;
    table.add(finding);
    return true;
  }

  void settle(Var variable) {
    std::vector<Below*>& findings = below_[variable];
    for (Below* finding : findings) finding->moves = false;
    if (findings.empty() || limits_.must_stop()) return;
    std::stable_sort(findings.begin(), findings.end(), [](const Below* a, const Below* b) {
      return a->potential.logs.size() < b->potential.logs.size();
    });
    Bundle table;
    table.add(conditionals_[variable]);
    std::erase_if(findings,
                  [&](const Below* finding) { return !admit(finding->potential, table); });
    if (findings.empty()) return;

    std::erase(table.scope, variable);
    table.scope.push_back(variable);
    conditionals_[variable] = {table.scope, multiply(plan_, table.potentials, table.scope), true};
    for (Below* finding : findings) finding->potential = {};
    arcs_ += findings.size();
    add_finding(split_off_finding(plan_, conditionals_[variable]));
  }

  Reversal renumber(std::vector<Var> order) {
    if (log_constant_ == log_zero) throw_impossible();
    Restriction restriction(Domains(plan_.states), std::move(order), plan_.targets, plan_.joint);
    Plan reversed = restriction.bare_plan();
    reversed.directed = true;
    reversed.log_constant = log_constant_;
    const auto add = [&](Potential& potential) {
      restriction.narrow(potential.scope, potential.logs);
      reversed.potentials.push_back(std::move(potential));
    };
    for (const Var variable : restriction.kept()) add(conditionals_[variable]);
    for (Below& finding : findings_) {
      if (!finding.potential.scope.empty()) add(finding.potential);
    }
    const std::size_t left = reversed.potentials.size() - reversed.size();
    return {{std::move(reversed), std::move(restriction)}, arcs_, left};
  }

  const Plan& plan_;
  const ReversalLimits& limits_;
  double room_;
  double log_constant_;
  std::size_t arcs_ = 0;
  std::vector<Potential> conditionals_;  ///< For each variable.
  std::deque<Below> findings_;
  std::vector<std::vector<Below*>> below_;  ///< For each variable, the findings that mention it.
  std::vector<std::uint32_t> open_children_;
  std::priority_queue<std::pair<double, Var>> ready_;  ///< By the negative of the cost.
};

}  // namespace

Reversal reverse_arcs(const Plan& plan, const ReversalLimits& limits) {
  return Reverser(plan, limits).run();
}

}  // namespace posteriori::detail
