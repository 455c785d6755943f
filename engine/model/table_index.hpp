#pragma once

#include <cstddef>
#include <span>

#include "posteriori/model.hpp"

namespace posteriori::detail {

/// Where a joint state falls in a table over `scope`, in which the last variable changes fastest.
/// `state_of` is called once for each variable, in order.
template <class Scope, class SizeOf, class StateOf>
[[nodiscard]] std::size_t table_index(const Scope& scope, SizeOf size_of, StateOf state_of) {
  std::size_t index = 0;
  for (const auto variable : scope)
    index = index * size_of(variable) + static_cast<std::size_t>(state_of(variable));
  return index;
}

/// The row of a variable's table that its parents' states pick.
template <class StateOf>
[[nodiscard]] std::size_t table_row(std::span<const Variable> variables, const Variable& child,
                                    StateOf state_of) {
  const auto size_of = [&](std::size_t parent) { return variables[parent].states.size(); };
  return table_index(child.parents, size_of, state_of);
}

/// The entry in that row for the variable's own state. `states` has one for each variable.
template <class States>
[[nodiscard]] std::size_t table_entry(std::span<const Variable> variables, std::size_t child,
                                      const States& states) {
  const std::size_t row =
      table_row(variables, variables[child], [&](std::size_t parent) { return states[parent]; });
  return row * variables[child].states.size() + static_cast<std::size_t>(states[child]);
}

}  // namespace posteriori::detail
