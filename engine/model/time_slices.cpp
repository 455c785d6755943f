#include "model/time_slices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "model/assembler.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

constexpr std::array<std::string_view, 4> temporal_type_names{"plate", "contemporal", "anchor",
                                                              "terminal"};

Model first_step_of(const Model& model, std::string_view task) {
  if (!model.is_dynamic()) {
    throw InputError(fmt::format(
        "{} needs a dynamic model, in which a variable depends on prev(...); this one is static",
        task));
  }
  ModelData::of(model).require_tables();
  ModelParts parts = ModelData::of(model);
  parts.transition.reset();
  return ModelData::share(std::move(parts));
}

}  // namespace

std::string previous_name(std::string_view name) { return fmt::format("prev({})", name); }

std::string name_at_step(std::string_view name, std::size_t step) {
  return fmt::format("{}_{}", name, step);
}

std::string_view name_of(TemporalType type) {
  return temporal_type_names[static_cast<std::size_t>(type)];
}

std::optional<TemporalType> temporal_type_named(std::string_view word) {
  const auto* found = std::ranges::find(temporal_type_names, word);
  if (found == temporal_type_names.end()) return std::nullopt;
  return static_cast<TemporalType>(found - temporal_type_names.begin());
}

std::string goes_on_after_terminal(std::string_view place, std::string_view variable) {
  return fmt::format(
      "{}: the series goes on after a value for {}, which is terminal; only its last step can have "
      "one",
      place, quote(variable));
}

TimeSlices::TimeSlices(const Model& model, std::string_view task)
    : first(first_step_of(model, task)), later(ModelData::of(model).transition.value()) {
  for (const Variable& variable : later.variables()) {
    for (const std::size_t parent : variable.parents) {
      if (parent >= size()) lagged.push_back(parent - size());
    }
  }
  std::sort(lagged.begin(), lagged.end());
  lagged.erase(std::unique(lagged.begin(), lagged.end()), lagged.end());
}

void Assembler::add_previous_step() {
  const std::size_t count = variables().size();
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t states = variables()[i].states.size();
    Variable earlier{.name = previous_name(variables()[i].name), .states = variables()[i].states};
    if (states > 0) earlier.table.assign(states, 1 / static_cast<double>(states));
    append_variable(std::move(earlier), lines_[i]);
  }
  for (std::size_t i = count; i < 2 * count; ++i) {
    if (!variables()[i].is_numeric()) continue;
    define({.kind = Definition::Kind::support, .members = {i}}, lines_[i]);
  }
}

void Assembler::keep_from_previous_step(std::size_t variable, Line line) {
  const Variable& kept = variables()[variable];
  if (kept.is_numeric()) {
    source_.fail(
        line,
        fmt::format("{0} is numeric, so it stays the same by an 'initial' and the value prev({1})",
                    quote(kept.name), kept.name));
  }
  const std::size_t entries = set_parents(variable, {index(previous_name(kept.name), line)}, line);
  claim_memory(entries * sizeof(double), "the table of " + quote(kept.name), line);
  std::vector<double> identity(entries);
  for (std::size_t at = 0; at < entries; at += kept.states.size() + 1) identity[at] = 1;
  set_table(variable, std::move(identity), line);
}

void Assembler::set_transition(Model transition, std::vector<bool> starts_apart) {
  model_->transition = std::move(transition);
  model_->starts_apart = std::move(starts_apart);
}

void Assembler::set_temporal_types(std::vector<TemporalType> types) {
  model_->temporal_types = std::move(types);
  const std::size_t count = variables().size();
  for (std::size_t i = 0; i < count; ++i) {
    for (const std::size_t parent : variables()[i].parents) {
      if (!is_constant(model_->temporal_type(i)) ||
          model_->temporal_type(parent) != TemporalType::plate)
        continue;
      warn("outside-plate", lines_[i],
           fmt::format("{} occurs once, so it depends on {} at the first step only; if it is to "
                       "follow every step, put it in the plate",
                       quote(variables()[i].name), quote(variables()[parent].name)));
    }
  }
  for (const std::span<const Variable> step :
       {variables(), model_->transition.value().variables()}) {
    for (std::size_t i = 0; i < count; ++i) {
      for (const std::size_t parent : step[i].parents) {
        if (model_->temporal_type(parent % count) != TemporalType::terminal) continue;
        if (parent < count && model_->temporal_type(i) == TemporalType::terminal) continue;
        source_.fail(
            lines_[i],
            fmt::format(
                "{} cannot depend on {}, since a terminal variable comes after the last step",
                quote(step[i].name), quote(step[parent].name)));
      }
    }
  }
}

void Assembler::add_warnings_of_transition() {
  std::vector<Warning>& own = model_->warnings;
  for (const Warning& warning : model_->transition->warnings()) {
    const auto same = [&](const Warning& other) { return other.message == warning.message; };
    if (std::none_of(own.begin(), own.end(), same)) own.push_back(warning);
  }
}

}  // namespace posteriori::detail
