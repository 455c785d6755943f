#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>

#include "compile/arc_consistency.hpp"
#include "compile/product.hpp"
#include "inference/counting/satisfier.hpp"
#include "inference/direct/sampler.hpp"

// SampleSearch (Gogate and Dechter, 2011). Each variable is drawn among the states from which the
// draw can still be completed, so none dies. The paper estimates which those are from its traces;
// here a satisfiability solver decides it, so the weights are exact.

namespace posteriori::detail {
namespace {

class SampleSearch : public DiscreteDirectSampler {
 public:
  SampleSearch(const FactorGraph& graph, const Context& context)
      : DiscreteDirectSampler(graph),
        context_(context),
        cnf_(graph, static_cast<double>(context.budget.memory) / 4),
        constraints_(graph),
        root_(possible_states(graph, constraints_)),
        completed_by_(graph.size()),
        witness_(graph.size()) {
    for (const LogFactor& factor : graph.factors) {
      if (!factor.scope.empty()) completed_by_[std::ranges::max(factor.scope)].push_back(&factor);
    }
    auto satisfier = std::make_unique<Satisfier>(cnf_);
    if (!is_possible(*satisfier, {}, witness_)) throw_impossible();
    ScalarRandom random(0, Purpose::pilot, 0);
    std::vector<State> assignment;
    double calls = 1;
    draw_one(*satisfier, random, assignment, calls);
    idle_.push_back(std::move(satisfier));
    traits_ = {.method = "sample-search",
               .advice = "try more `time`, or `method=model-counting`",
               .work = calls * (2000 + 100 * static_cast<double>(cnf_.booleans()) +
                                10 * static_cast<double>(cnf_.clauses.size()))};
    // Draws are made one by one, and may be slow.
    traits_.max_lanes =
        std::bit_floor(static_cast<std::size_t>(std::clamp(2e6 / traits_.work, 1.0, 64.0)));
    // A draw that has begun may end a little late, so that those before it are not lost.
    if (context_.budget.deadline)
      *context_.budget.deadline += 0.1 + 0.05 * *context_.budget.deadline;
  }

 private:
  bool is_possible(Satisfier& satisfier, std::span<const Literal> assumed,
                   std::span<State> witness) const {
    const std::optional<bool> found =
        satisfier.solve(assumed, witness, 6 * patience, context_.past_deadline());
    if (found) return *found;
    context_.require_time("the search for a possible state");
    throw LimitError("the model's zeros are too hard a puzzle for the satisfiability solver");
  }

  /// Returns the logarithm of the probability of the draw. `assignment` is possible throughout.
  double draw_one(Satisfier& satisfier, ScalarRandom& random, std::vector<State>& assignment,
                  double& calls) const {
    assignment = witness_;
    Propagator propagator(constraints_, root_);
    std::vector<Literal> assumed;
    std::vector<State> other;
    double log_probability = 0;
    for (Var variable = 0; variable < graph().size(); ++variable) {
      const Domains& domains = propagator.domains();
      if (domains.count(variable) == 1) continue;
      std::vector<double> logs(graph().states[variable]);
      for (const LogFactor* factor : completed_by_[variable])
        add_slice(graph(), *factor, variable, assignment, logs);
      const State known = assignment[variable];
      double total = log_zero;
      double chosen = 0;
      const std::vector<State> first_witness = assignment;
      assumed.emplace_back();
      // The states go in a fixed order, so that the solver's choice of witness cannot change a
      // draw.
      for (std::uint32_t state = domains.first(variable); state < logs.size();
           state = domains.from(variable, state + 1)) {
        assumed.back() = cnf_.literal(variable, state);
        other = first_witness;
        if (state != known && !is_possible(satisfier, assumed, other)) continue;
        ++calls;
        total = log_sum(total, logs[state]);
        if (random.uniform() >= std::exp(logs[state] - total)) continue;
        chosen = logs[state];
        assignment.swap(other);
      }
      assumed.back() = cnf_.literal(variable, assignment[variable]);
      static_cast<void>(propagator.assign(variable, assignment[variable]));
      log_probability += chosen - total;
    }
    return log_probability;
  }

  void draw(Block& block, Random& random) const override {
    std::unique_ptr<Satisfier> satisfier;
    if (const std::scoped_lock lock(mutex_); !idle_.empty()) {
      satisfier = std::move(idle_.back());
      idle_.pop_back();
    }
    if (!satisfier) satisfier = std::make_unique<Satisfier>(cnf_);
    std::vector<State> assignment;
    for (std::size_t lane = 0; lane < block.draws; ++lane) {
      double calls = 0;
      block.log_weights[lane] -=
          draw_one(*satisfier, random, assignment, calls) + graph().log_constant;
      block.log_weights[lane] += graph().log_weight(assignment);
      for (Var variable = 0; variable < assignment.size(); ++variable)
        block.columns.set(layout()[variable], lane, assignment[variable]);
    }
    const std::scoped_lock lock(mutex_);
    idle_.push_back(std::move(satisfier));
  }

  Context context_;
  WeightedCnf cnf_;
  Constraints constraints_;
  Domains root_;
  /// For each variable, the factors in which it is the last to be drawn.
  std::vector<std::vector<const LogFactor*>> completed_by_;
  std::vector<State> witness_;
  mutable std::vector<std::unique_ptr<Satisfier>> idle_;
  mutable std::mutex mutex_;
};

}  // namespace

std::unique_ptr<Solver> sample_search(DiscreteProblem& problem, const Context& context) {
  return std::make_unique<SampleSearch>(problem.graph, context);
}

}  // namespace posteriori::detail
