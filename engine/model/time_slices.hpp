#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/model_data.hpp"
#include "posteriori/model.hpp"

namespace posteriori::detail {

[[nodiscard]] std::string previous_name(std::string_view name);
/// What a variable is called at one step of an unrolled model.
[[nodiscard]] std::string name_at_step(std::string_view name, std::size_t step);

/// As files spell it.
[[nodiscard]] std::string_view name_of(TemporalType type);
[[nodiscard]] std::optional<TemporalType> temporal_type_named(std::string_view word);
/// Whether each step takes the state of such a variable from the step before.
[[nodiscard]] inline bool is_constant(TemporalType type) {
  return type == TemporalType::contemporal || type == TemporalType::anchor;
}
/// The message for a series that has a value for a terminal variable before its last step.
[[nodiscard]] std::string goes_on_after_terminal(std::string_view place, std::string_view variable);

[[nodiscard]] inline std::size_t steps_of(const Model& unrolled) {
  return ModelData::of(unrolled).unrolled_steps;
}
/// Where a variable of a dynamic model lies at one step of the unrolled one. Nothing past the last
/// step, nor for a terminal variable before it.
[[nodiscard]] std::optional<std::size_t> find_at_step(const Model& unrolled, std::size_t variable,
                                                      std::size_t step);

/// The variable itself, unless it is a later copy of a contemporal one in an unrolled model.
[[nodiscard]] std::size_t first_copy(const Model& model, std::size_t variable);
/// In an unrolled model, a contemporal variable that a target names by its own name is answered
/// under its first copy's. This gives that name, with the others that the answer is to have too.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> other_names_of_targets(
    const Model& model, const Query& query);

/// Adds those to an answer's marginals or assignment.
template <class Item>
void add_other_names(const Model& model, const Query& query, std::vector<Item>& items) {
  for (const auto& [first, other] : other_names_of_targets(model, query)) {
    const auto found = std::ranges::find(items, first, &Item::variable);
    if (found != items.end()) items.emplace_back(Item(*found)).variable = other;
  }
}

/// A dynamic model as two static ones.
struct TimeSlices {
  /// Throws InputError unless the model is dynamic. `task` names the caller in that message.
  TimeSlices(const Model& model, std::string_view task);

  Model first;
  Model later;  ///< With the previous step's variables after its own.
  /// The variables that the next step depends on, in rising order.
  std::vector<std::size_t> lagged;

  [[nodiscard]] std::size_t size() const { return first.variables().size(); }
  [[nodiscard]] const Variable& operator[](std::size_t i) const { return first.variables()[i]; }
  [[nodiscard]] std::size_t previous(std::size_t variable) const { return size() + variable; }
};

}  // namespace posteriori::detail
