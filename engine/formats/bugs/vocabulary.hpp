#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "model/expression/syntax.hpp"

// The distributions and functions of the BUGS language, in our own expressions. Each function adds
// a call to the tree and returns its place, or throws an InputError that does not say where.
namespace posteriori::detail {

[[nodiscard]] std::size_t bugs_distribution(TreeBuilder& tree, std::string_view name,
                                            const std::vector<std::size_t>& arguments);
[[nodiscard]] std::size_t bugs_function(TreeBuilder& tree, std::string_view name,
                                        const std::vector<std::size_t>& arguments);
/// What undoes a link that stands on the left of a statement.
[[nodiscard]] std::size_t bugs_inverse_link(TreeBuilder& tree, std::string_view link,
                                            std::size_t argument);

}  // namespace posteriori::detail
