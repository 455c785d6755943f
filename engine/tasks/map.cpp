#include <utility>

#include "backends/registry.hpp"
#include "plan/compile.hpp"
#include "posteriori/inference.hpp"
#include "tasks/solve.hpp"

namespace posteriori {

MapAnswer map(const Model& model, const Query& query, const Options& options) {
  const detail::Context context(options);
  const detail::Method& method = detail::find_method(options, model, detail::Task::map);
  if (query.joint) throw InputError("'map' gives no joint table; 'query' does");
  const detail::Question question = detail::resolve(model, query);
  detail::Reduction compiled = detail::compile(model, question);
  detail::Mode mode = detail::solve_map(method, std::move(compiled.plan), context);
  compiled.restriction.lift(mode);

  MapAnswer answer{std::move(mode.summary)};
  answer.log_weight = mode.log_weight;
  answer.assignment.reserve(question.targets.size());
  for (std::size_t i = 0; i < question.targets.size(); ++i) {
    const Variable& target = model.variables()[question.targets[i]];
    answer.assignment.push_back({target.name, target.states[mode.states[i]]});
  }
  detail::complete_summary(answer, context);
  return answer;
}

}  // namespace posteriori
