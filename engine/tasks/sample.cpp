#include <utility>

#include "backends/registry.hpp"
#include "plan/compile.hpp"
#include "posteriori/inference.hpp"
#include "tasks/solve.hpp"

namespace posteriori {

Summary sample(const Model& model, const Query& query, const Options& options,
               const std::function<bool(const Draws&)>& receive, Weights weights) {
  const detail::Context context(options);
  const detail::Method& method = detail::find_method(options, model, detail::Task::sample);
  if (!options.samples) throw InputError("'sample' needs a number of samples");
  if (!query.targets.empty() || query.joint) {
    throw InputError("'sample' draws every variable, so it takes no targets and no joint table");
  }
  detail::Reduced compiled =
      detail::compile(model, detail::resolve(model, query), detail::gate_form(method, options));
  const auto lift_and_pass_on = [&](Draws& draws) {
    compiled.restriction.lift(draws);
    draws.states.resize(model.variables().size());  // Auxiliary variables come last.
    return receive(draws);
  };
  Summary summary =
      detail::solve_sample(method, std::move(compiled.plan), context, {lift_and_pass_on, weights});
  detail::warn_of_unused_options(method, options, summary);
  detail::complete_summary(summary, context);
  return summary;
}

}  // namespace posteriori
