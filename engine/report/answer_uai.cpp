#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "report/answers.hpp"
#include "support/names.hpp"

// The competition's layouts name variables and states by their positions in the model.
namespace posteriori::detail {
namespace {

using KnownStates = std::vector<std::optional<State>>;

void add_known(const Model& model, std::span<const Finding> findings, KnownStates& known) {
  for (const Finding& finding : findings) {
    const std::size_t variable = model.index(finding.variable);
    known[variable] = model.state_index(variable, finding.value);
  }
}

KnownStates given_states(const Model& model, const Query& query) {
  const auto numeric = [](const Variable& variable) { return variable.is_numeric(); };
  if (std::any_of(model.variables().begin(), model.variables().end(), numeric) ||
      !query.expect.empty()) {
    throw InputError("the UAI layout has no place for numeric variables or expectations");
  }
  if (model.has_arrays()) throw InputError("the UAI layout has no place for arrays");
  KnownStates known(model.variables().size());
  add_known(model, query.do_, known);
  add_known(model, query.evidence, known);
  return known;
}

}  // namespace

void write_uai(TextBuffer& buffer, const Model& model, const Query& query, const Answer& answer) {
  const KnownStates known = given_states(model, query);
  std::vector<const Marginal*> marginals(known.size());
  for (const Marginal& marginal : answer.marginals) {
    marginals[model.index(marginal.variable)] = &marginal;
  }
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (known[i] || marginals[i] != nullptr) continue;
    throw InputError(fmt::format("the UAI layout lists every variable, but {} is not a target",
                                 quote(model.variables()[i].name)));
  }

  buffer << "MAR\n" << std::to_string(known.size());
  for (std::size_t i = 0; i < known.size(); ++i) {
    const std::size_t states = model.variables()[i].states.size();
    buffer << " " << std::to_string(states);
    for (std::size_t state = 0; state < states; ++state) {
      buffer << " ";
      buffer.number(known[i] ? static_cast<double>(known[i] == state)
                             : marginals[i]->p[state].value);
    }
  }
  buffer << "\n";
  if (!answer.log_evidence || !std::isfinite(answer.log_evidence->value)) return;
  buffer << "PR\n";
  buffer.number(answer.log_evidence->value / std::numbers::ln10);
  buffer << "\n";
}

void write_uai(TextBuffer& buffer, const Model& model, const Query& query,
               const MapAnswer& answer) {
  if (!answer.top.empty())
    throw InputError("the UAI layout has no place for `top`; use JSON or CSV");
  if (query.targets.empty()) {
    KnownStates known = given_states(model, query);
    add_known(model, answer.assignment, known);
    buffer << "MAP\n" << std::to_string(known.size());
    for (const std::optional<State>& state : known) buffer << " " << std::to_string(state.value());
  } else {
    buffer << "MMAP\n" << std::to_string(answer.assignment.size());
    for (const Finding& finding : answer.assignment) {
      const std::size_t variable = model.index(finding.variable);
      buffer << fmt::format(" {} {}", variable, model.state_index(variable, finding.value));
    }
  }
  buffer << "\n";
}

}  // namespace posteriori::detail
