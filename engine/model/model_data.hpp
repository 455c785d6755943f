#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "posteriori/model.hpp"

namespace posteriori::detail {

/// What a `Model` points to. Only an `Assembler` makes one.
struct ModelData {
  struct NameHash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::string name;
  std::string description;
  bool is_field = false;
  std::vector<Variable> variables;
  std::vector<Factor> factors;
  std::vector<std::size_t> topological_order;
  std::vector<Warning> warnings;
  std::unordered_map<std::string, std::size_t, NameHash, std::equal_to<>> positions;

  [[nodiscard]] static Model share(std::shared_ptr<const ModelData> data);

  [[nodiscard]] std::optional<std::size_t> find_exactly(std::string_view variable) const;
  /// Nothing when several variables match. Call it only once every variable has been added.
  [[nodiscard]] std::optional<std::size_t> find_in_any_case(std::string_view variable) const;
  [[nodiscard]] std::vector<std::string> variable_names() const;

 private:
  // Built on first use, since most programs spell every name exactly.
  mutable std::once_flag folded_once_;
  mutable std::unordered_map<std::u32string, std::optional<std::size_t>> folded_positions_;
};

/// The message for a name that is none of the variable's states.
std::string unknown_state(const Variable& variable, std::string_view state);

}  // namespace posteriori::detail
