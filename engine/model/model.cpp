#include "posteriori/model.hpp"

#include <fmt/core.h>

#include <utility>

#include "model/model_data.hpp"
#include "model/names.hpp"

namespace posteriori {
namespace detail {

Model ModelData::share(std::shared_ptr<const ModelData> data) { return Model(std::move(data)); }

std::optional<std::size_t> ModelData::find_exactly(std::string_view variable) const {
  const auto found = positions.find(variable);
  if (found == positions.end()) return std::nullopt;
  return found->second;
}

std::optional<std::size_t> ModelData::find_in_any_case(std::string_view variable) const {
  std::call_once(folded_once_, [this] {
    for (std::size_t i = 0; i < variables.size(); ++i) {
      const auto [entry, is_new] = folded_positions_.try_emplace(fold_case(variables[i].name), i);
      if (!is_new) entry->second.reset();
    }
  });
  const auto found = folded_positions_.find(fold_case(variable));
  return found == folded_positions_.end() ? std::nullopt : found->second;
}

std::vector<std::string> ModelData::variable_names() const {
  std::vector<std::string> names;
  names.reserve(variables.size());
  for (const Variable& variable : variables) names.push_back(variable.name);
  return names;
}

std::string unknown_state(const Variable& variable, std::string_view state) {
  return fmt::format("{} has no state {} (its states are {}){}", quote(variable.name), quote(state),
                     join_names(variable.states), suggestion(variable.states, state));
}

}  // namespace detail

Model::Model(std::shared_ptr<const detail::ModelData> data) : data_(std::move(data)) {}

const std::string& Model::name() const { return data_->name; }
const std::string& Model::description() const { return data_->description; }
bool Model::is_field() const { return data_->is_field; }
std::span<const Variable> Model::variables() const { return data_->variables; }
std::span<const Factor> Model::factors() const { return data_->factors; }
std::span<const std::size_t> Model::topological_order() const { return data_->topological_order; }
std::span<const Warning> Model::warnings() const { return data_->warnings; }

std::optional<std::size_t> Model::find(std::string_view variable) const {
  const auto exact = data_->find_exactly(variable);
  return exact ? exact : data_->find_in_any_case(variable);
}

std::size_t Model::index(std::string_view variable) const {
  if (const auto found = find(variable)) return *found;
  const std::vector<std::string> names = data_->variable_names();
  std::string hint = detail::suggestion(names, variable);
  if (hint.empty()) hint = fmt::format(" (its variables are {})", detail::join_names(names));
  throw InputError(fmt::format("the model has no variable {}{}", detail::quote(variable), hint));
}

State Model::state_index(std::size_t variable, std::string_view state) const {
  const Variable& owner = data_->variables.at(variable);
  if (const auto found = detail::match_name(owner.states, state)) return static_cast<State>(*found);
  throw InputError(detail::unknown_state(owner, state));
}

}  // namespace posteriori
