// The interface algorithm for dynamic networks (Murphy, 2002), which generalises the forward
// algorithm.

#include <algorithm>
#include <cmath>
#include <utility>

#include "compile/compile.hpp"
#include "compile/indexing.hpp"
#include "compile/tabulation.hpp"
#include "inference/exact/order.hpp"
#include "inference/exact/tree_pass.hpp"
#include "inference/filtering/algorithm.hpp"
#include "support/limits.hpp"

namespace posteriori::detail {
namespace {

/// The forward algorithm. Each step is an exact query, with the last step's belief as one table.
class ForwardAlgorithm final : public FilterAlgorithm {
 public:
  ForwardAlgorithm(const FilterProblem& problem, Context context)
      : problem_(problem), steps_(problem.steps), context_(std::move(context)) {
    context_.budget.deadline.reset();
  }

  FilteredStep step(Readings readings) override {
    std::vector<std::optional<double>> given(steps_.size());
    for (const Question::Setting& reading : readings) given[reading.variable] = reading.value;
    Belief next;
    for (const std::size_t variable : steps_.lagged) {
      if (!given[variable]) next.scope.push_back(variable);
    }
    std::vector<Var> others;
    for (const Var target : problem_.targets) {
      if (!given[target] && !has(next.scope, target)) others.push_back(target);
    }

    const Reduced compiled = compile_step(readings, next.scope, others);
    std::vector<std::vector<Var>> queries{compiled.restriction.positions(next.scope)};
    for (const Var target : problem_.targets) {
      if (!given[target]) queries.push_back(compiled.restriction.positions({&target, 1}));
    }
    const std::optional<BinaryTree> tree = try_binary_tree(compiled.graph, {}, queries, context_);
    if (!tree)
      throw LimitError(
          "a step of the forward algorithm does not fit `memory`; 'bootstrap' can serve");
    TreePass pass(*tree);
    pass.solve(tree->queries);
    if (pass.log_weight() == log_zero) throw_impossible();

    FilteredStep made;
    made.marginals.reserve(problem_.targets.size());
    auto leaf = tree->queries.begin();
    next.logs = pass.log_marginal(*leaf++);
    for (const Var target : problem_.targets) {
      made.marginals.push_back(given[target] ? point_mass_marginal(steps_[target], *given[target])
                                             : Marginal{.p = pass.estimates(*leaf++)});
    }
    for (Question::Setting reading : readings) {
      reading.variable = steps_.previous(reading.variable);
      next.known.push_back(reading);
    }
    belief_ = std::move(next);
    made.log_evidence = {log_evidence_ += pass.log_weight()};
    return made;
  }

  [[nodiscard]] std::string_view method() const override { return "exact"; }

 private:
  struct Belief {
    std::vector<Var> scope{};
    std::vector<double> logs{};  ///< A state may fall far below the smallest double, and return.
    std::vector<Question::Setting> known{};  ///< The last step's readings, as prev(X).
  };

  [[nodiscard]] Reduced compile_step(Readings readings, std::span<const Var> carried,
                                     std::span<const Var> others) const {
    const Model& model = belief_ ? steps_.later : steps_.first;
    Question question{.targets = {carried.begin(), carried.end()},
                      .evidence = {readings.begin(), readings.end()}};
    question.targets.insert(question.targets.end(), others.begin(), others.end());
    LogFactor prior;
    if (belief_) {
      question.interventions = belief_->known;
      for (const Var variable : belief_->scope) prior.scope.push_back(steps_.previous(variable));
      question.targets.insert(question.targets.end(), prior.scope.begin(), prior.scope.end());
    }
    const auto is_numeric = [&](Var target) { return model.variables()[target].is_numeric(); };
    if (std::any_of(question.targets.begin(), question.targets.end(), is_numeric) ||
        has_numeric_unknowns(model, question)) {
      throw MethodError(
          "the forward algorithm needs a reading of every number that others depend on; "
          "'rao-blackwell' or 'bootstrap' can bridge this gap");
    }
    Reduced compiled = compile(model, question);
    if (prior.scope.empty()) return compiled;
    prior.logs = belief_->logs;
    compiled.restriction.narrow(prior.scope, prior.logs);
    // It takes the place of the flat distributions that the previous step's variables have.
    compiled.graph.log_constant += std::log(static_cast<double>(prior.logs.size()));
    compiled.graph.factors.push_back(std::move(prior));
    return compiled;
  }

  const FilterProblem& problem_;
  const TimeSlices& steps_;
  Context context_;
  std::optional<Belief> belief_;  ///< Empty before the first step.
  double log_evidence_ = 0;
};

bool leaves_numbers_unknown(const FilterProblem& problem, bool despite_gaps) {
  const TimeSlices& steps = problem.steps;
  std::vector<bool> needed(steps.size());
  for (const Var target : problem.targets) needed[target] = true;
  for (const std::size_t variable : steps.lagged) needed[variable] = true;
  for (const Model* model : {&steps.first, &steps.later}) {
    for (const Variable& variable : model->variables()) {
      for (const std::size_t parent : variable.parents) {
        if (!ModelData::of(*model).is_deterministic(parent)) needed[parent % steps.size()] = true;
      }
    }
  }
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (needed[i] && steps[i].is_numeric() && (despite_gaps || !problem.observed[i])) return true;
  }
  return false;
}

}  // namespace

std::optional<double> forward_work(const FilterProblem& problem, bool despite_gaps) {
  if (leaves_numbers_unknown(problem, despite_gaps)) return std::nullopt;
  const TimeSlices& steps = problem.steps;
  FactorGraph shape;
  for (const Variable& variable : steps.later.variables()) {
    shape.states.push_back(std::max<std::size_t>(variable.states.size(), 1));
    if (variable.noisy_max) continue;  // A gate is split into small tables.
    LogFactor& family = shape.factors.emplace_back();
    family.scope.assign(variable.parents.begin(), variable.parents.end());
    family.scope.push_back(shape.size() - 1);
  }
  LogFactor before;
  LogFactor after;
  for (const std::size_t variable : steps.lagged) {
    if (!despite_gaps && problem.observed[variable]) continue;
    before.scope.push_back(steps.previous(variable));
    after.scope.push_back(variable);
  }
  if (shape.combinations(after.scope) > limits::joint_entries) return HUGE_VAL;
  shape.factors.insert(shape.factors.end(), {before, after});
  return greedy_order(shape).work;
}

std::unique_ptr<FilterAlgorithm> forward_algorithm(const FilterProblem& problem,
                                                   const Context& context) {
  return std::make_unique<ForwardAlgorithm>(problem, context);
}

}  // namespace posteriori::detail
