#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "model/arrays/array_model.hpp"
#include "model/assembler.hpp"

namespace posteriori::detail {

/// How a reader makes ordinary variables and factors of its statements. Each function is called for
/// each row of a statement, and the assembler then reads subscripts by that row's indices.
struct StatementReader {
  std::function<void(std::size_t statement, std::string name)> declare;
  /// It gets the positions from the first variable that was declared up to the end. A factor has none.
  std::function<void(std::size_t statement, std::size_t first, std::size_t end)> define;
};

/// Gives the assembler a variable for each element, and what the data say of them, so that every
/// method serves the model. `arrays` is laid out. Throws InputError or LimitError.
void write_out(const ArrayModel& arrays, const StatementReader& reader, Assembler& assembler);

/// The same for a model that `has_arrays`. Its distributions must be of single numbers.
[[nodiscard]] Model written_out(const Model& model);

/// The variables that "a", "b[2,]" or "a[1:3]" stands for, in a model that has been written out.
[[nodiscard]] std::vector<std::size_t> elements_named(const Model& model, std::string_view pattern);

}  // namespace posteriori::detail
