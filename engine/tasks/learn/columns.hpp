#pragma once

#include <span>
#include <vector>

#include "posteriori/learn.hpp"

namespace posteriori::detail {

/// A column as a variable. One that is left out has no states.
struct ColumnVariable {
  Variable variable;
  std::vector<State> cells{};
  std::string use{};
};

/// Finds the states, or the bins. Throws InputError if it has too many distinct texts, or a word
/// among numbers. `lines` are those of the rows, if they come from a file.
[[nodiscard]] ColumnVariable as_variable(const TextColumn& column, std::span<const double> weights,
                                         std::optional<std::size_t> bins,
                                         std::span<const std::uint64_t> lines);

/// Of two states that differ only in letter case. They may be slips, or as distinct as "Aa" and
/// "AA".
[[nodiscard]] std::optional<Warning> similar_states(const Variable& variable);

}  // namespace posteriori::detail
