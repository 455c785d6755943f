#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "posteriori/model.hpp"
#include "posteriori/query.hpp"

// Each function returns a changed copy of a model, which is checked as a file would be. They throw
// InputError or LimitError. In a dynamic model they change every step.

namespace posteriori {

/// `table` is laid out as `Variable::table` is. Without one, the rows are uniform.
[[nodiscard]] Model with_variable(const Model& model, const std::string& name,
                                  const std::vector<std::string>& states,
                                  const std::vector<std::string>& parents = {},
                                  const std::vector<double>& table = {});
/// Any variable that the JSON format can hold: {"name": "y", "distribution": "normal(x, 1)"}.
[[nodiscard]] Model with_json_variable(const Model& model, std::string_view json);
/// Drops a variable, and its arcs as `without_arc` does.
[[nodiscard]] Model without_variable(const Model& model, std::string_view variable);

/// Adds the child's last parent. The rows are repeated, so at first it has no effect.
[[nodiscard]] Model with_arc(const Model& model, std::string_view parent, std::string_view child);
/// The child's rows are averaged over the parent, by how probable each of its states is.
[[nodiscard]] Model without_arc(const Model& model, std::string_view parent,
                                std::string_view child);

/// Sets a variable's probabilities, or a utility's values.
[[nodiscard]] Model with_table(const Model& model, std::string_view variable,
                               const std::vector<double>& table);
/// Sets each row whose parents are as in `when`. A row keeps its experience.
[[nodiscard]] Model with_row(const Model& model, std::string_view variable,
                             const std::vector<double>& row, const std::vector<Finding>& when = {});

}  // namespace posteriori
