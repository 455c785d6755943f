#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "model/expression/syntax.hpp"
#include "model/vector_families.hpp"

// What the calls in an expression name, and what is wrong with them whatever their arguments are.
namespace posteriori::detail {

/// A function that every family has, such as normal_cdf(x, 0, 1).
struct FamilyFunction {
  enum class Kind : std::uint8_t { pdf, lpdf, cdf, quantile };

  Kind kind = Kind::pdf;
  const Family* family = nullptr;
  const VectorFamily* vector_family = nullptr;

  /// Neither family is set if there is no such function.
  [[nodiscard]] static FamilyFunction named(std::string_view word);
};

// These are empty where nothing is wrong.
[[nodiscard]] std::string fault_of_function_call(const Expression::Part& part);
/// The family's own arguments come after `skipped` others.
[[nodiscard]] std::string fault_of_arguments(const Expression::Part& part, const Family& family,
                                             std::size_t skipped);
[[nodiscard]] std::string fault_of_arguments(const Expression::Part& part,
                                             const VectorFamily& family, std::size_t skipped);

/// Throws InputError, for an expression that should name a distribution.
[[noreturn]] void refuse_distribution(const Expression& expression, const Expression::Part& part);

/// "the scale of normal must be positive".
[[nodiscard]] std::string describe_constraint(const Family& family, std::size_t argument);

}  // namespace posteriori::detail
