#include "posteriori/gradient.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "inference/gradient/gradient.hpp"
#include "inference/select/registry.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"
#include "tasks/analysis/clash.hpp"
#include "tasks/causal/identification.hpp"
#include "tasks/entry_points.hpp"
#include "tasks/ranks.hpp"

namespace posteriori {
namespace detail {
namespace {

/// The tables of decisions and utilities are the engine's own.
bool has_own_table(const Variable& variable) {
  return !variable.table.empty() && variable.kind == VariableKind::chance;
}

Subject find_subject(const Model& model, const std::string& name) {
  std::vector<std::string> names;
  for (const Parameter& parameter : model.parameters()) names.push_back(parameter.name);
  const std::size_t parameters = names.size();
  for (const Variable& variable : model.variables()) names.push_back(variable.name);
  const std::optional<std::size_t> found = match_name(names, name);
  if (!found) throw InputError(ModelData::of(model).unknown_name(name));
  if (*found < parameters) return {false, *found};
  if (!has_own_table(model.variables()[*found - parameters])) {
    throw InputError(fmt::format(
        "{} has no table to differentiate by; name a parameter or a variable that has one",
        quote(name)));
  }
  return {true, *found - parameters};
}

std::vector<Subject> find_subjects(const Model& model, const std::vector<std::string>& names) {
  std::vector<Subject> subjects;
  for (const std::string& name : names) {
    const Subject subject = find_subject(model, name);
    const auto same = [&](const Subject& other) {
      return other.is_table == subject.is_table && other.index == subject.index;
    };
    if (std::none_of(subjects.begin(), subjects.end(), same)) subjects.push_back(subject);
  }
  if (!subjects.empty()) return subjects;
  for (std::size_t i = 0; i < model.parameters().size(); ++i) subjects.push_back({false, i});
  for (std::size_t i = 0; model.parameters().empty() && i < model.variables().size(); ++i) {
    if (has_own_table(model.variables()[i])) subjects.push_back({true, i});
  }
  if (subjects.empty())
    throw InputError("the model has no parameter and no variable's table to differentiate by");
  return subjects;
}

}  // namespace

GradientAnswer gradient_in(const Context& context, const Model& model, const Query& query,
                           const std::vector<std::string>& wrt) {
  if (model.has_arrays()) ModelData::of(model).require_no_data("'gradient'");
  const Options& options = context.options();
  const Method& method = find_method(options, model, Task::gradient);
  if (query.expect.size() != 1 || !query.targets.empty() || query.joint) {
    throw InputError("'gradient' takes one expectation, as in `expect=x > 1`, and no targets");
  }
  if (!options.proposal.empty()) throw InputError("'gradient' takes no proposal");
  GradientProblem problem{model, resolve(model, query), find_subjects(model, wrt)};
  problem.question.targets.clear();
  const std::vector<Subject>& subjects = problem.subjects;
  Derivatives result = method.gradient(problem, context);

  GradientAnswer answer{std::move(result.summary), {result.value, query.expect.front()}};
  for (std::size_t i = 0; i < subjects.size(); ++i) {
    const auto [is_table, index] = subjects[i];
    answer.gradient.push_back(
        {is_table ? model.variables()[index].name : model.parameters()[index].name, is_table,
         std::move(result.derivatives[i])});
  }
  add_causal_warnings(check_interventions(model, problem.question), answer);
  complete_summary(method, answer, context);
  return answer;
}

}  // namespace detail

GradientAnswer gradient(const Model& model, const Query& query, const std::vector<std::string>& wrt,
                        const Options& options) {
  GradientAnswer answer;
  detail::run_on_all_ranks(model, {detail::RemoteJob::Kind::gradient, query, wrt}, options,
                           [&](const detail::Context& context) {
                             answer = naming_clash(model, query, context, [&] {
                               return gradient_in(context, model, query, wrt);
                             });
                           });
  return answer;
}

}  // namespace posteriori
