#pragma once

#include <array>
#include <numbers>

#include "model/expression/families.hpp"

// The logarithms of the families' tail probabilities, and their inverses; see `Family::log_tail`.
namespace posteriori::detail {

/// The tail that is wanted, from the upper one. It is its own inverse.
[[nodiscard]] inline Term from_upper(Term log_chance, bool is_upper) {
  return is_upper ? log_chance : log_of(1 - exp_of(log_chance));
}

using TailFunction = Term(Term, Family::Arguments, bool);
TailFunction normal_tail, normal_inverse, student_tail, cauchy_tail, uniform_tail, uniform_inverse,
    laplace_tail, laplace_inverse, logistic_tail, logistic_inverse;

/// These have a rate of 1.
[[nodiscard]] Term gamma_tail(Term shape, Term x, bool is_upper);
[[nodiscard]] Term beta_tail(Term a, Term b, Term x, bool is_upper);

/// Of the absolute value of a variable that is symmetric about 0.
template <TailFunction* Whole>
[[nodiscard]] Term folded_tail(Term x, Family::Arguments given, bool is_upper) {
  return from_upper(Whole(x, std::array{x.with(0), given[0]}, true) + std::numbers::ln2, is_upper);
}

}  // namespace posteriori::detail
