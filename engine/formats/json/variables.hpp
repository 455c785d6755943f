#pragma once

#include <cstddef>
#include <vector>

#include "model/assembler.hpp"
#include "posteriori/data.hpp"
#include "support/json_value.hpp"

namespace posteriori::detail {

[[nodiscard]] std::string string_or_empty(const JsonValue& object, std::string_view key);

/// Adds the variables of one object, under `name` if that is not empty.
void declare_object(const JsonValue& object, Assembler& assembler, std::string name = {});
/// `body` is a variable's object, or its "initial". It defines the variables up to `end`.
void add_distribution(const JsonValue& body, std::size_t first, std::size_t end,
                      Assembler& assembler);
void add_to_field(const JsonValue& object, std::size_t first, std::size_t end,
                  Assembler& assembler);
void add_factor(const JsonValue& object, Assembler& assembler);

/// Whether a model has "for", "data" or "shapes".
[[nodiscard]] bool has_arrays(const JsonValue& root);
/// `assembler` has the model's name and parameters.
[[nodiscard]] Model read_json_arrays(const JsonValue& root, const Data& data, Assembler assembler);

/// Gives a variable its parents and the table that its `cases` describe.
void read_cases(const JsonValue& cases, std::size_t variable, std::vector<std::size_t> parents,
                Assembler& assembler);

/// Gives a variable its parents and its gate, from the value of `noisy_or` or `noisy_max`.
void read_gate(const JsonValue& gate, std::size_t variable, Assembler& assembler);

/// The value of a variable's `and`, `or`, `not` or `at_least`.
[[nodiscard]] std::optional<JsonValue> find_logic(const JsonValue& variable);
/// A wide `at_least` counts its inputs a few at a time. This adds the variables that hold the
/// counts.
void add_counts(const JsonValue& logic, std::size_t variable, Assembler& assembler);
void read_logic(const JsonValue& logic, std::size_t variable, Assembler& assembler);

/// Whether a variable's object has an expression or a support, where others have a table.
[[nodiscard]] bool has_formula(const JsonValue& variable);

/// Defines the variables from `first` up to `end`, which one object declared.
void read_definition(const JsonValue& variable, std::size_t first, std::size_t end,
                     Assembler& assembler);

void read_density(const JsonValue& object, Factor factor, Assembler& assembler);

}  // namespace posteriori::detail
