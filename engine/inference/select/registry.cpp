#include "inference/select/registry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "compile/tabulation.hpp"
#include "support/names.hpp"
#include "support/option_table.hpp"

namespace posteriori {
namespace detail {
namespace {

constexpr std::array tasks{Task::query,  Task::map, Task::sample, Task::gradient,
                           Task::filter, Task::fit, Task::chain};

std::string_view name_of_task(Task task) {
  constexpr std::array<std::string_view, tasks.size()> names{"query",  "map", "sample", "gradient",
                                                             "filter", "fit", "chain"};
  return names[static_cast<std::size_t>(task)];
}

bool serves(const Method& method, Task task) {
  return method.serves(task, false) || method.serves(task, true);
}

bool serves(const Method& method, const Model& model) {
  // With a proposal to draw from, rejection needs no arcs.
  return method.fields || !model.is_field() ||
         (method.uses("envelope") && ModelData::of(model).has_numbers());
}

std::string_view kind_of(const Model& model) {
  return model.is_field() ? "a Markov random field" : "a Bayesian network";
}

/// `what` is the task or the kind of model that the method cannot serve.
[[noreturn]] void refuse(std::string_view method, std::string_view what, const Model& model,
                         Task task, std::optional<bool> numeric = {}) {
  const bool with_numbers = task != Task::map && task != Task::chain &&
                            numeric.value_or(ModelData::of(model).has_numbers());
  std::vector<std::string> able;
  for (const Method& other : registry()) {
    // Exact inference takes only some numbers, so it is not promised here.
    const bool is_general =
        !with_numbers || other.kind != MethodKind::exact || task == Task::filter;
    if (is_general && other.serves(task, with_numbers) && serves(other, model))
      able.emplace_back(other.name);
  }
  throw MethodError(fmt::format("the method {} cannot serve {}; these can: {}", quote(method), what,
                                join_names(able)));
}

const Backend* backend_named(const Options& options) {
  const auto found = std::find_if(options.backends.begin(), options.backends.end(),
                                  [&](const Backend& own) { return own.name == options.method; });
  return found == options.backends.end() ? nullptr : &*found;
}

}  // namespace

bool Method::uses(std::string_view option) const {
  return std::count(options.begin(), options.end(), option) > 0;
}

bool Method::serves(Task task, bool numeric) const {
  const bool solves = numeric ? continuous != nullptr : discrete != nullptr;
  switch (task) {
    case Task::query:
      return solves;
    case Task::sample:
      return solves && draws;
    case Task::fit:
      return solves && draws && kind != MethodKind::variational;
    case Task::map:
      return map != nullptr && !numeric;
    case Task::chain:
      return chain != nullptr && !numeric;
    case Task::gradient:
      return gradient != nullptr && !(numeric && kind == MethodKind::exact);
    case Task::filter:
      break;
  }
  return filter != nullptr;
}

GateForm Method::gate_form(const Options& given) const {
  if (single_site)
    return kind == MethodKind::search ? GateForm::resting_selector : GateForm::selector;
  const bool unblocked =
      kind == MethodKind::markov_chain && uses("blocks") && given.blocks == Blocks::none;
  return unblocked ? GateForm::selector : GateForm::chain;
}

const Method& method_for(Use use) {
  return *std::find_if(registry().begin(), registry().end(),
                       [&](const Method& method) { return method.best_for == use; });
}

const Method& method_named(const Options& options) {
  for (const Method& method : registry()) {
    if (method.name == options.method) return method;
  }
  const std::u32string wanted = fold_case(options.method);
  std::vector<std::string> names;
  for (const Method& method : registry()) {
    if (wanted == fold_case(method.name)) return method;
    if (!wanted.empty() && wanted == fold_case(method.alias)) return method;
    names.emplace_back(method.name);
  }
  for (const Backend& backend : options.backends) names.push_back(backend.name);
  throw InputError(fmt::format("there is no method {} (the methods are {}){}",
                               quote(options.method), join_names(names),
                               suggestion(names, options.method)));
}

bool is_hidden(const Method& method, const Options& options) {
  return std::any_of(options.backends.begin(), options.backends.end(),
                     [&](const Backend& own) { return own.name == method.name; });
}

const Backend* find_backend(const Options& options, const Model& model) {
  const Backend* backend = backend_named(options);
  if (backend == nullptr) return nullptr;
  if (!backend->answer) {
    throw InputError(fmt::format("the backend {} has no answer function", quote(backend->name)));
  }
  if (!(model.is_field() ? backend->fields : backend->networks)) {
    refuse(backend->name, kind_of(model), model, Task::query);
  }
  if (ModelData::of(model).has_formulas()) {
    refuse(backend->name, "a model with expressions", model, Task::query);
  }
  return backend;
}

const Method& find_method(const Options& options, const Model& model, Task task) {
  if (backend_named(options) != nullptr)
    refuse(options.method, quote(name_of_task(task)), model, task);
  const Method& method = method_named(options);
  if (!serves(method, task)) refuse(method.name, quote(name_of_task(task)), model, task);
  if (!serves(method, model)) refuse(method.name, kind_of(model), model, task);
  return method;
}

bool takes_as_continuous(const Method& method, const Options& options, const Model& model,
                         const Question& question, Task task) {
  // A sampler gives the narrower interval when it averages a whole sum in each draw.
  if (has_numeric_unknowns(model, question, !method.is_sampler() || method.continuous == nullptr)) {
    if (method.continuous == nullptr) refuse(method.name, "numeric unknowns", model, task, true);
    return true;
  }
  if (!method.serves(task, false)) {
    refuse(method.name, "a question with no numeric unknown", model, task, false);
  }
  return method.uses("proposal") && !options.proposal.empty();
}

void complete_summary(const Method& method, Summary& summary, const Context& context) {
  for (const OptionRow& option : method_options()) {
    if (option.group < OptionGroup::variants || !option.is_set(context.options())) continue;
    const auto used = [&](const Method& other) {
      return (&other == &method || other.name == summary.method) && other.uses(option.name);
    };
    if (std::none_of(registry().begin(), registry().end(), used))
      summary.warnings.push_back(unused_option(option.name, summary.method));
  }
  complete_summary(summary, context);
}

Warning other_method_ran(std::string_view asked, std::string_view ran, std::string_view reason) {
  return {"other-method", fmt::format("'{}' ran in place of '{}', since {}", ran, asked, reason)};
}

}  // namespace detail

std::vector<MethodInfo> methods() {
  std::vector<MethodInfo> all;
  for (const detail::Method& method : detail::registry()) {
    all.push_back({.name = std::string(method.name),
                   .alias = std::string(method.alias),
                   .description = std::string(method.description),
                   .fields = method.fields,
                   .discrete = false});
    for (const detail::Task task : detail::tasks) {
      if (detail::serves(method, task))
        all.back().commands.emplace_back(detail::name_of_task(task));
      all.back().discrete |= method.serves(task, false);
      all.back().numeric |= method.serves(task, true);
    }
  }
  return all;
}

}  // namespace posteriori
