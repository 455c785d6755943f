#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "model/expression/term_array.hpp"

namespace posteriori::detail {

/// An operator or a function of expressions. It has one of its two forms, which may throw
/// InputError.
struct Function {
  static constexpr std::size_t any_number = SIZE_MAX;

  std::string_view name;
  std::size_t min;  ///< Of its arguments.
  std::size_t max;
  /// Over arrays it goes element by element, and a number stands for each element.
  Term (*of_numbers)(std::span<const Term>) = nullptr;
  TermArray (*of_arrays)(std::span<const TermArray>) = nullptr;
  bool gives_array = false;  ///< Whether `of_arrays` may give more than one number.
};

[[nodiscard]] std::span<const Function> number_functions();
[[nodiscard]] std::span<const Function> array_functions();
/// Null if there is none of this name.
[[nodiscard]] const Function* find_function(std::string_view name);

}  // namespace posteriori::detail
