#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "compile/continuous_problem.hpp"
#include "compile/restriction.hpp"

namespace posteriori::detail {

/// A question whose numbers are linear Gaussian, given the discrete variables.
struct LinearNetwork {
  /// A number as an intercept, plus multiples of other numbers, plus normal noise.
  struct Equation {
    std::string label;
    std::optional<Var> own;  ///< Empty if it is observed, at `reading`.
    double reading = 0;
    std::vector<Var> parents{};
    /// The intercept, the standard deviation, and a slope for each parent. Each is a table of
    /// values over the same variables of the graph.
    std::vector<LogFactor> coefficients{};
  };
  /// A numeric target or an expectation: a number, or whether that is above zero.
  struct Output {
    enum class Kind : std::uint8_t { number, positive, nonnegative };
    Var number;
    Kind kind = Kind::number;
  };

  Reduced discrete;  ///< All that does not rest on an unknown number.
  std::size_t numbers = 0;
  std::vector<Equation> equations{};
  std::vector<Output> outputs{};
};

/// Or else why the question is not of that kind.
[[nodiscard]] std::variant<LinearNetwork, std::string> compile_linear(
    const ContinuousProblem& problem);

}  // namespace posteriori::detail
