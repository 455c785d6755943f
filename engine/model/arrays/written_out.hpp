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
  /// It gets the positions from the first variable that was declared up to the end. A factor has
  /// none.
  std::function<void(std::size_t statement, std::size_t first, std::size_t end)> define;
};

/// Makes a model of statements that have been read. If all of them are of numbers, it `has_arrays`.
/// Otherwise each element becomes a variable of `assembler`, so that every method serves it; that
/// has the model's name and parameters. Throws InputError or LimitError.
[[nodiscard]] Model finish_arrays(ArrayModel arrays, const StatementReader& reader,
                                  Assembler& assembler);

/// A model that `has_arrays`, with a variable for each element. Any other is returned as it is.
[[nodiscard]] Model written_out(const Model& model);

/// The variables that "a", "b[2,]" or "a[1:3]" stands for, in a model that has been written out.
[[nodiscard]] std::vector<std::size_t> elements_named(const Model& model, std::string_view pattern);

}  // namespace posteriori::detail
