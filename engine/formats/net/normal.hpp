#pragma once

#include <cstddef>
#include <span>

#include "formats/common/lexer.hpp"
#include "formats/common/spelling.hpp"
#include "model/assembler.hpp"

namespace posteriori::detail {

/// Reads the `data` of a continuous node of Hugin's: a `normal(mean, variance)` for each
/// combination of its discrete parents, the last changing fastest.
void read_net_normals(Lexer data, std::size_t child, std::span<const std::size_t> parents,
                      Assembler& assembler);

/// The other way. Throws InputError unless the number is linear Gaussian, given those parents.
[[nodiscard]] std::vector<std::string> net_normals(const Model& model, std::size_t child,
                                                   std::span<const Spelling> spellings);

}  // namespace posteriori::detail
