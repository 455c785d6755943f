#pragma once

#include <string>

#include "posteriori/answer.hpp"

// Numbers for people: as many digits as the error supports, and no more.
namespace posteriori::detail {

/// An interval is rounded outward, so that it never looks tighter than it is.
struct Rounded {
  std::string value;
  std::string low;
  std::string high;
};

/// The longer side of its interval.
[[nodiscard]] double half_width_of(const Estimate& estimate);

/// Rounds at the leading digit of the error. Only a certainty is shown as a bare 0 or 1.
[[nodiscard]] Rounded round_probability(const Estimate& p);

/// A number of any size.
[[nodiscard]] Rounded round_number(const Estimate& number);

/// A quantile or a standard deviation, to a hundredth or so of the spread `sd`.
[[nodiscard]] std::string round_to_spread(double value, double sd);

/// Two significant digits, without an exponent below a million: "0.0012", "150".
[[nodiscard]] std::string two_digits(double value);

/// Three digits, with half of any interval: "12.3%", "12.3% ± 0.4". Only a certainty reads 0% or
/// 100%.
[[nodiscard]] std::string as_percentage(const Estimate& p);
/// The same for any number, to three decimals at most.
[[nodiscard]] std::string as_decimal(const Estimate& number);

[[nodiscard]] Rounded round_logarithm(const Estimate& logarithm);

/// The exponential of an estimate, which may lie far outside the range of a double.
[[nodiscard]] Rounded round_exponential(const Estimate& logarithm);

}  // namespace posteriori::detail
