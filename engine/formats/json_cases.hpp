#pragma once

#include <cstddef>
#include <vector>

#include "formats/json_value.hpp"
#include "model/assembler.hpp"

namespace posteriori::detail {

/// Gives a variable its parents and the table that its `cases` describe.
void read_cases(const JsonValue& cases, std::size_t variable, std::vector<std::size_t> parents,
                Assembler& assembler);

}  // namespace posteriori::detail
