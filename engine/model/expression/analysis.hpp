#pragma once

#include <span>

#include "model/expression/term_graph.hpp"

// What can be told of a term from its form alone.
namespace posteriori::detail {

inline constexpr int beyond_quadratic = 3;

/// Its degree as a polynomial in all of `leaves` together, or `beyond_quadratic`.
[[nodiscard]] int degree(Term term, std::span<const Term> leaves);

/// Whether it can jump, at a place that is left to chance, as one of `leaves` moves.
[[nodiscard]] bool has_step(Term term, std::span<const Term> leaves);

/// An interval that holds all its values. It may be far wider than they are.
[[nodiscard]] Interval range_of(Term term);

/// The rows of the inputs that it reads.
[[nodiscard]] std::vector<std::size_t> inputs_of(Term term);

}  // namespace posteriori::detail
