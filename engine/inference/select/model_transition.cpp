#include <fmt/format.h>

#include "inference/chain/transition.hpp"
#include "inference/select/route.hpp"
#include "model/time_slices.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

Transition model_transition(const Model& model, const Query& query, GateForm /*gates*/,
                            const Context& context) {
  if (model.is_dynamic() && (has_findings(query) || !query.do_.empty())) {
    throw InputError("the chain of a dynamic model takes no evidence and no intervention");
  }
  const TimeSlices steps(model, "without `method=gibbs` or `method=metropolis-hastings`, 'chain'");
  Transition made;
  made.states.resize(1);
  double count = 1;
  for (const std::size_t variable : steps.lagged) {
    if (steps[variable].is_numeric()) {
      throw InputError(fmt::format("{} is numeric, but 'chain' needs a finite set of states",
                                   quote(steps[variable].name)));
    }
    count *= static_cast<double>(steps[variable].states.size());
  }
  check_chain_size(count);
  if (steps.lagged.empty()) throw InputError("no variable depends on the step before");

  Question start{.joint = true};
  Question step{.joint = true};
  for (const std::size_t variable : steps.lagged) {
    start.targets.push_back(variable);
    step.targets.push_back(steps.previous(variable));
    std::vector<std::vector<Finding>> longer;
    for (const std::vector<Finding>& state : made.states) {
      for (const std::string& name : steps[variable].states) {
        longer.emplace_back(state).emplace_back(steps[variable].name, name);
      }
    }
    made.states = std::move(longer);
  }
  step.targets.insert(step.targets.end(), start.targets.begin(), start.targets.end());

  const auto table = [&](const Model& one, const Question& question, double factor) {
    const Answer answer = answer_question(method_for(Use::exact), one, question, context);
    std::vector<double> p;
    for (const Estimate& entry : answer.joint.value().p) p.push_back(entry.value * factor);
    return p;
  };
  made.start = table(steps.first, start, 1);
  made.probabilities =
      table(steps.later, step, count);  // The previous step's distribution is flat.
  return made;
}

}  // namespace posteriori::detail
