#pragma once

#include <cstddef>

#include "formats/json_value.hpp"
#include "model/assembler.hpp"

namespace posteriori::detail {

/// Gives a variable its parents and its gate, from the value of `noisy_or` or `noisy_max`.
void read_gate(const JsonValue& gate, std::size_t variable, Assembler& assembler);

}  // namespace posteriori::detail
