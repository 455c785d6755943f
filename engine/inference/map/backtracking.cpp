// Backtracking that maintains arc consistency, with conflict-weighted ordering (Boussemart, Hemery,
// Lecoutre and Sais, 2004), last-conflict reasoning and restarts.

#include "inference/map/backtracking.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "compile/arc_consistency.hpp"
#include "compile/product.hpp"
#include "inference/counting/satisfier.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

constexpr double conflicts_before_first_restart = 20;
constexpr double restart_growth = 1.2;
/// The share of its activity that a variable keeps at a restart.
constexpr float activity_decay = 0.8F;
constexpr double work_between_clock_checks = 2e5;

/// Picks a state for an open variable.
class ValueOrdering {
 public:
  ValueOrdering(const FactorGraph& graph, const Incidence& touching, ScalarRandom& random,
                Guide guide)
      : graph_(graph),
        touching_(touching),
        random_(random),
        guide_(guide),
        settled_(graph.size()) {}

  State choose(const Domains& domains, Var variable) {
    return guide_ == Guide::uniform ? evenly(domains, variable) : by_weight(domains, variable);
  }

  [[nodiscard]] std::uint64_t work() const { return work_; }

 private:
  State evenly(const Domains& domains, Var variable) {
    ++work_;
    std::uint32_t state = domains.first(variable);
    for (std::size_t skip = random_.below(domains.count(variable)); skip > 0; --skip) {
      state = domains.from(variable, state + 1);
    }
    return static_cast<State>(state);
  }

  /// Heeds the factors in which it is the last open variable. Arc consistency has left it no
  /// state at which one of those is zero.
  State by_weight(const Domains& domains, Var variable) {
    const std::uint32_t end = domains.states(variable);
    logs_.assign(end, 0);
    for (const std::uint32_t index : touching_[variable]) {
      const LogFactor& factor = graph_.factors[index];
      if (!settle_others(domains, factor, variable)) continue;
      add_slice(graph_, factor, variable, settled_, logs_);
      work_ += end;
    }
    State chosen = domains.first(variable);
    double largest = log_zero;
    for (std::uint32_t state = chosen; state < end; state = domains.from(variable, state + 1)) {
      largest = std::max(largest, logs_[state]);
    }
    double total = 0;
    for (std::uint32_t state = chosen; state < end; state = domains.from(variable, state + 1)) {
      const double weight = std::exp(logs_[state] - largest);
      total += weight;
      if (random_.uniform() * total < weight) chosen = static_cast<State>(state);
    }
    return chosen;
  }

  bool settle_others(const Domains& domains, const LogFactor& factor, Var variable) {
    for (const Var other : factor.scope) {
      if (other == variable) continue;
      if (domains.count(other) > 1) return false;
      settled_[other] = domains.first(other);
    }
    return true;
  }

  const FactorGraph& graph_;
  const Incidence& touching_;
  ScalarRandom& random_;
  Guide guide_;
  std::vector<State> settled_;
  std::vector<double> logs_;
  std::uint64_t work_ = 0;
};

/// One depth-first search. It starts in graph order, which in a network is parents first. Conflicts
/// raise their variables' activity, and each restart brings the most active to the front.
class Descent {
 public:
  Descent(const Constraints& constraints, const Domains& root, ValueOrdering& values)
      : constraints_(constraints),
        propagator_(constraints, root),
        values_(values),
        order_(root.size()),
        activity_(root.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  /// Makes one decision, or takes one back. Returns false once every variable is settled.
  bool step() {
    if (conflict_) {
      backtrack();
    } else if (conflicts_ >= conflicts_allowed_) {
      restart();
    } else if (const std::optional<Var> variable = next_open()) {
      decide(*variable);
    } else {
      return false;
    }
    return true;
  }

  /// Whether it has had to restart several times.
  [[nodiscard]] bool is_stuck() const {
    return conflicts_allowed_ > 3 * conflicts_before_first_restart;
  }
  [[nodiscard]] const Domains& domains() const { return propagator_.domains(); }
  [[nodiscard]] double work() const {
    return static_cast<double>(propagator_.work() + values_.work() + sorted_);
  }

 private:
  struct Decision {
    Var variable;
    State state;
    std::size_t mark;
    std::size_t cursor;
  };

  /// The variable whose decision last failed goes first until one succeeds. That unwinds the search
  /// to the true cause, without trying every combination of the decisions in between.
  std::optional<Var> next_open() {
    if (failing_ && domains().count(*failing_) > 1) return failing_;
    failing_.reset();
    while (cursor_ < order_.size() && domains().count(order_[cursor_]) == 1) ++cursor_;
    return cursor_ < order_.size() ? std::optional(order_[cursor_]) : std::nullopt;
  }

  void decide(Var variable) {
    const State state = values_.choose(domains(), variable);
    decisions_.push_back({variable, state, propagator_.mark(), cursor_});
    conflict_ = propagator_.assign(variable, state);
    failing_ = conflict_ ? std::optional(variable) : std::nullopt;
  }

  void backtrack() {
    if (decisions_.empty()) throw_impossible();
    ++conflicts_;
    for (const Var variable : constraints_.scope(*conflict_)) ++activity_[variable];
    const Decision last = decisions_.back();
    decisions_.pop_back();
    ++activity_[last.variable];
    propagator_.undo(last.mark);
    cursor_ = last.cursor;
    conflict_ = propagator_.exclude(last.variable, last.state);
  }

  /// What was excluded before the first decision is proven, and stays.
  void restart() {
    if (!decisions_.empty()) propagator_.undo(decisions_.front().mark);
    decisions_.clear();
    cursor_ = 0;
    conflicts_ = 0;
    conflicts_allowed_ *= restart_growth;
    const auto active_end = std::stable_partition(order_.begin(), order_.end(),
                                                  [&](Var v) { return activity_[v] > 0; });
    std::stable_sort(order_.begin(), active_end, [&](Var a, Var b) {
      return activity_[a] / domains().count(a) > activity_[b] / domains().count(b);
    });
    for (float& activity : activity_) activity *= activity_decay;
    sorted_ += order_.size();
  }

  const Constraints& constraints_;
  Propagator propagator_;
  ValueOrdering& values_;
  std::vector<Var> order_;
  std::vector<float> activity_;
  std::vector<Decision> decisions_;
  std::size_t cursor_ = 0;  ///< Everything before it in `order_` is settled.
  Propagator::Conflict conflict_;
  std::optional<Var> failing_;
  double conflicts_ = 0;
  double conflicts_allowed_ = conflicts_before_first_restart;
  std::uint64_t sorted_ = 0;
};

/// Clause learning cracks the puzzles on which plain backtracking is stuck.
Backtracking::Outcome solve_clauses(const FactorGraph& graph, ScalarRandom& random, double max_work,
                                    const Context& context, std::span<State> assignment) {
  const WeightedCnf cnf(graph, HUGE_VAL);
  Satisfier satisfier(cnf);
  for (Var variable = 0; variable < graph.size(); ++variable)
    satisfier.prefer(variable, static_cast<State>(random.below(graph.states[variable])));
  const std::optional<bool> found =
      satisfier.solve({}, assignment, 10 * max_work, context.past_deadline());
  if (found == false) throw_impossible();
  if (!found) context.require_time("the search for a possible state");
  return {.found = found.has_value(), .work = 1e6 + 1000 * static_cast<double>(cnf.clauses.size())};
}

/// One pass in graph order, which heeds each factor only at its last variable. It may fail.
bool fill_greedily(const FactorGraph& graph, const Incidence& touching, ScalarRandom& random,
                   std::span<State> assignment) {
  std::vector<double> logs;
  for (Var variable = 0; variable < graph.size(); ++variable) {
    logs.assign(graph.states[variable], 0);
    for (const std::uint32_t factor : touching[variable]) {
      if (std::ranges::max(graph.factors[factor].scope) == variable)
        add_slice(graph, graph.factors[factor], variable, assignment, logs);
    }
    if (std::ranges::max(logs) == log_zero) return false;
    for (double& entry : logs) entry -= std::log(-std::log(std::max(random.uniform(), 1e-300)));
    assignment[variable] = static_cast<State>(std::ranges::max_element(logs) - logs.begin());
  }
  return true;
}

}  // namespace

struct Backtracking::Tables {
  explicit Tables(const FactorGraph& source)
      : graph(source),
        touching(incidence(source)),
        constraints(source),
        root(possible_states(source, constraints)) {}

  const FactorGraph& graph;
  Incidence touching;
  Constraints constraints;
  Domains root;
};

Backtracking::Backtracking(const FactorGraph& graph)
    : tables_(std::make_unique<const Tables>(graph)) {}

Backtracking::~Backtracking() = default;

Backtracking::Outcome Backtracking::find(ScalarRandom& random, Guide guide, double max_work,
                                         const Context& context,
                                         std::span<State> assignment) const {
  ValueOrdering values(tables_->graph, tables_->touching, random, guide);
  Descent descent(tables_->constraints, tables_->root, values);
  double next_check = work_between_clock_checks;
  bool has_tried_greedily = false;
  const double work_before_a_solver = 1e6 + 300 * static_cast<double>(tables_->constraints.size());
  while (descent.step()) {
    if (descent.work() > max_work) return {.found = false, .work = descent.work()};
    if (descent.work() < next_check) continue;
    if (descent.work() > work_before_a_solver && descent.is_stuck()) {
      return solve_clauses(tables_->graph, random, max_work, context, assignment);
    }
    // Propagation through a variable of many states is slow even where nothing stands in the way.
    if (descent.work() > 10 * work_before_a_solver && !std::exchange(has_tried_greedily, true) &&
        fill_greedily(tables_->graph, tables_->touching, random, assignment))
      return {.found = true, .work = descent.work()};
    // Without zeros there is no search, and a start is worth the moment that it takes.
    if (tables_->constraints.size() > 0 || context.must_stop() == Stopped::interrupted)
      context.require_time("the search for a possible state");
    next_check = descent.work() + work_between_clock_checks;
  }
  for (Var variable = 0; variable < assignment.size(); ++variable) {
    assignment[variable] = descent.domains().first(variable);
  }
  return {.found = true, .work = descent.work()};
}

}  // namespace posteriori::detail
