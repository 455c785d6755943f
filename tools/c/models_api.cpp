// The header's functions on models and compiled models.

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "call.hpp"
#include "job.hpp"

using namespace posteriori;
using c::guarded;
using c::guarded_value;
using c::required;

struct posteriori_compiled {
  explicit posteriori_compiled(const CompiledModel& given)
      : tree(given), scenario(given), best(given.model().variables().size()) {}

  CompiledModel tree;
  Scenario scenario;
  std::vector<State> best;
};

namespace {

/// `is_text` tells whether `source` is a model or the name of its file.
posteriori_status read_model(posteriori_call* call, const char* source, bool is_text,
                             const char* options, posteriori_model** model) {
  return guarded([&] {
    *required(model, "model") = nullptr;
    posteriori_call own;
    cli::Request request = (call != nullptr ? *call : own).begin("convert", options);
    required(source, is_text ? "text" : "file");
    request.operands = {is_text ? "" : source};
    if (is_text) request.host->model_text = source;
    *model = new posteriori_model{cli::load_static_model(request)};
  });
}

void check_position(std::size_t position, std::size_t count, const char* kind) {
  if (position < count) return;
  throw InputError(fmt::format("there is no {} at position {}; there are {}, counted from 0", kind,
                               position, count));
}

const Variable& variable_at(const posteriori_model* model, std::size_t position) {
  const std::span<const Variable> variables = required(model, "model")->model.variables();
  check_position(position, variables.size(), "variable");
  return variables[position];
}

Scenario& scenario_of(posteriori_compiled* compiled) {
  return required(compiled, "compiled")->scenario;
}

void check_count(std::size_t count, std::size_t needed) {
  if (count != needed)
    throw InputError(fmt::format("'count' is {}, but must be {}", count, needed));
}

}  // namespace

posteriori_status posteriori_model_load(posteriori_call* call, const char* file,
                                        const char* options, posteriori_model** model) {
  return read_model(call, file, false, options, model);
}

posteriori_status posteriori_model_parse(posteriori_call* call, const char* text,
                                         const char* options, posteriori_model** model) {
  return read_model(call, text, true, options, model);
}

void posteriori_model_free(posteriori_model* model) { delete model; }

size_t posteriori_variable_count(const posteriori_model* model) {
  return guarded_value([&] { return required(model, "model")->model.variables().size(); });
}

const char* posteriori_variable_name(const posteriori_model* model, size_t variable) {
  return guarded_value([&] { return variable_at(model, variable).name.c_str(); });
}

size_t posteriori_state_count(const posteriori_model* model, size_t variable) {
  return guarded_value([&] { return variable_at(model, variable).states.size(); });
}

const char* posteriori_state_name(const posteriori_model* model, size_t variable, size_t state) {
  return guarded_value([&] {
    const std::vector<std::string>& states = variable_at(model, variable).states;
    check_position(state, states.size(), "state");
    return states[state].c_str();
  });
}

posteriori_status posteriori_find_variable(const posteriori_model* model, const char* name,
                                           size_t* variable) {
  return guarded([&] {
    *required(variable, "variable") = required(model, "model")->model.index(required(name, "name"));
  });
}

posteriori_status posteriori_find_state(const posteriori_model* model, size_t variable,
                                        const char* name, size_t* state) {
  return guarded([&] {
    check_position(variable, required(model, "model")->model.variables().size(), "variable");
    *required(state, "state") = model->model.state_index(variable, required(name, "name"));
  });
}

posteriori_status posteriori_compile(posteriori_call* call, const posteriori_model* model,
                                     const char* options, posteriori_compiled** compiled) {
  return guarded([&] {
    *required(compiled, "compiled") = nullptr;
    posteriori_call own;
    cli::Request request = (call != nullptr ? *call : own).begin("query", options);
    for (const std::string& word : request.option_words) {
      if (!word.starts_with("--memory=") && !word.starts_with("--threads="))
        throw InputError("a model is compiled with only `memory` and `threads`, not " + word);
    }
    request.options.stop = request.host->stop.get_token();
    *compiled =
        new posteriori_compiled(CompiledModel(required(model, "model")->model, request.options));
  });
}

posteriori_compiled* posteriori_compiled_share(const posteriori_compiled* compiled) {
  return guarded_value(
      [&] { return new posteriori_compiled(required(compiled, "compiled")->tree); });
}

void posteriori_compiled_free(posteriori_compiled* compiled) { delete compiled; }

posteriori_status posteriori_observe(posteriori_compiled* compiled, size_t variable, size_t state) {
  return guarded([&] {
    // No variable has a state at the greatest position, so one that is too large stays out of
    // range.
    scenario_of(compiled).observe(variable,
                                  static_cast<State>(std::min<size_t>(state, unobserved)));
  });
}

posteriori_status posteriori_weigh(posteriori_compiled* compiled, size_t variable,
                                   const double* likelihood, size_t count) {
  return guarded([&] {
    scenario_of(compiled).weigh(variable, {required(likelihood, "likelihood"), count});
  });
}

posteriori_status posteriori_retract(posteriori_compiled* compiled, size_t variable) {
  return guarded([&] { scenario_of(compiled).retract(variable); });
}

posteriori_status posteriori_retract_all(posteriori_compiled* compiled) {
  return guarded([&] { scenario_of(compiled).clear(); });
}

posteriori_status posteriori_marginal(posteriori_compiled* compiled, size_t variable, double* p,
                                      size_t count) {
  return guarded([&] {
    const std::span<const double> marginal = scenario_of(compiled).marginal(variable);
    check_count(count, marginal.size());
    std::ranges::copy(marginal, required(p, "p"));
  });
}

posteriori_status posteriori_log_evidence(posteriori_compiled* compiled, double* log_evidence) {
  return guarded(
      [&] { *required(log_evidence, "log_evidence") = scenario_of(compiled).log_evidence(); });
}

posteriori_status posteriori_most_probable(posteriori_compiled* compiled, size_t* states,
                                           size_t count, double* log_weight) {
  return guarded([&] {
    check_count(count, required(compiled, "compiled")->best.size());
    const double weight = compiled->scenario.most_probable(compiled->best);
    std::ranges::copy(compiled->best, required(states, "states"));
    if (log_weight != nullptr) *log_weight = weight;
  });
}
