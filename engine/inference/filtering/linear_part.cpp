#include "inference/filtering/linear_part.hpp"

#include "model/expression/analysis.hpp"
#include "model/linear_form.hpp"
#include "model/lowering.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Starts with every number, and takes out the observed and the computed ones that do not fit.
class LinearSearch {
 public:
  explicit LinearSearch(const FilterProblem& problem)
      : problem_(problem), steps_(problem.steps), reasons_(steps_.size()) {
    for (std::size_t i = 0; i < steps_.size(); ++i) part_.members.push_back(steps_[i].is_numeric());
  }

  LinearPart run() {
    for (std::vector<bool> before; before != part_.members && !part_.fault;) {
      before = part_.members;
      for (std::size_t i = 0; i < steps_.size() && !part_.fault; ++i) {
        examine(ModelData::of(steps_.later), i);
        if (!part_.fault) examine(ModelData::of(steps_.first), i);
      }
    }
    return part_;
  }

 private:
  void examine(const ModelData& model, std::size_t variable) {
    if (model.definition(variable) == nullptr) return;
    TermGraph graph;
    std::vector<Term> values(model.variables.size());
    std::vector<std::size_t> linear_parents;
    for (const std::size_t parent : model.variables[variable].parents) {
      const bool is_linear = part_.members[parent % steps_.size()];
      values[parent] = is_linear ? graph.parameter(0) : graph.input(parent, true);
      if (is_linear) linear_parents.push_back(parent);
    }
    Lowering lowering(model, graph, [&](std::size_t parent) { return values[parent]; });
    const SymbolicDistribution distribution = lowering.distribution(variable);
    const std::string name = quote(steps_[variable].name);
    std::vector<Term> leaves;
    leaves.reserve(linear_parents.size());
    for (const std::size_t parent : linear_parents) leaves.push_back(values[parent]);
    if (!part_.members[variable]) {
      const Term term = distribution.deterministic
                            ? distribution.deterministic
                            : distribution.log_density(graph.input(variable, true));
      if (degree(term, leaves) == 0) return;
      take_out(linear_parents, variable, name + " depends on a hidden number, but is not normal");
    } else if (const auto fault = find_nonlinearity(distribution, leaves, name)) {
      take_out(fault->is_own ? std::vector{variable} : linear_parents, variable, fault->reason);
    }
  }

  /// Takes out those of `candidates` that need no Kalman filter. If there are none, it has failed.
  void take_out(const std::vector<std::size_t>& candidates, std::size_t culprit,
                const std::string& reason) {
    // A variable that was taken out for another's sake is not the one at fault.
    const std::string cause = reasons_[culprit].empty() ? reason : reasons_[culprit];
    bool any = false;
    for (const std::size_t candidate : candidates) {
      const std::size_t variable = candidate % steps_.size();
      if (!problem_.observed[variable] && !ModelData::of(steps_.later).is_deterministic(variable))
        continue;
      part_.members[variable] = false;
      reasons_[variable] = cause;
      any = true;
    }
    if (!any) part_.fault = cause;
  }

  const FilterProblem& problem_;
  const TimeSlices& steps_;
  LinearPart part_;
  std::vector<std::string> reasons_;
};

}  // namespace

LinearPart find_linear_part(const FilterProblem& problem) { return LinearSearch(problem).run(); }

}  // namespace posteriori::detail
