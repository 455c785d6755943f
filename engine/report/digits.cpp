#include "report/digits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// The digits shown of a number that has no error.
constexpr int exact_digits = 6;
/// Below this a probability is written with an exponent.
constexpr double small = 1e-4;

enum class Direction { down, nearest, up };

/// The decimal place of the leading digit of `error`: 3 for 0.004.
int place_of(double error) { return -static_cast<int>(std::floor(std::log10(error))); }

/// The standard error, or what the interval implies where that is more, as for a state never drawn.
double error_of(const Estimate& estimate) {
  const double implied = (estimate.high - estimate.low) / 4;
  return std::isfinite(implied) ? std::max(estimate.se, implied) : std::max(estimate.se, 1.0);
}

double round_at(double value, int decimals, Direction direction) {
  constexpr double noise = 1e-9;  // 0.29 * 100 falls just short of 29.
  const double scale = std::pow(10.0, decimals);
  const double scaled = value * scale;
  const double whole = direction == Direction::nearest ? std::round(scaled)
                       : direction == Direction::down  ? std::floor(scaled + noise)
                                                       : std::ceil(scaled - noise);
  return whole == 0 ? 0 : whole / scale;
}

std::string fixed(double value, int decimals, Direction direction) {
  return fmt::format("{:.{}f}", round_at(value, decimals, direction), decimals);
}

/// exp(logarithm) to so many significant digits, with an exponent unless it is of everyday size.
std::string exponential(double logarithm, int digits, Direction direction) {
  // Past this a double's logarithm no longer fixes the leading digits.
  constexpr double largest_logarithm = 1e9;
  if (std::isinf(logarithm)) return logarithm < 0 ? "0" : "infinity";
  if (!(std::abs(logarithm) < largest_logarithm)) return fmt::format("exp({:.6g})", logarithm);

  const double decades = logarithm / std::numbers::ln10;
  int exponent = static_cast<int>(std::floor(decades));
  double mantissa = round_at(std::pow(10.0, decades - exponent), digits - 1, direction);
  if (mantissa >= 10) {
    mantissa /= 10;
    ++exponent;
  }
  if (exponent >= -4 && exponent < digits) {
    return fmt::format("{:.{}f}", mantissa * std::pow(10.0, exponent), digits - 1 - exponent);
  }
  return fmt::format("{:.{}f}e{}", mantissa, digits - 1, exponent);
}

std::string exact_probability(double p) {
  if (p == 0) return "0";
  if (p == 1) return "1";
  if (p < small) return exponential(std::log(p), 3, Direction::nearest);
  if (round_at(p, exact_digits, Direction::nearest) >= 1) return ">0.999999";
  return fixed(p, exact_digits, Direction::nearest);
}

Rounded round_fixed(const Estimate& estimate, int decimals) {
  return {fixed(estimate.value, decimals, Direction::nearest),
          fixed(estimate.low, decimals, Direction::down),
          fixed(estimate.high, decimals, Direction::up)};
}

/// At a decimal place, which may be left of the point, with an exponent unless it is of everyday
/// size.
std::string at_place(double value, int place, Direction direction) {
  if (!std::isfinite(value) || std::abs(place) > 290) return fmt::format("{:.6g}", value);
  const double rounded = round_at(value, place, direction);
  if (place <= exact_digits && std::abs(rounded) < 1e9)
    return fmt::format("{:.{}f}", rounded, std::max(place, 0));
  if (rounded == 0) return "0";
  return fmt::format("{:#.{}g}", rounded,
                     std::clamp(place - place_of(std::abs(rounded)) + 1, 2, 17));
}

}  // namespace

double half_width_of(const Estimate& estimate) {
  return std::max(estimate.high - estimate.value, estimate.value - estimate.low);
}

Rounded round_probability(const Estimate& p) {
  const double error = error_of(p);
  if (!(error > 0)) {
    const std::string value = exact_probability(p.value);
    return {value, value, value};
  }
  const int place = place_of(error);
  if (p.high >= small || place <= exact_digits) return round_fixed(p, std::clamp(place, 1, 8));

  const auto scientific = [&](double value, Direction direction) -> std::string {
    if (!(value > 0)) return "0";
    return exponential(std::log(value), std::clamp(place - place_of(value) + 1, 1, 3), direction);
  };
  return {scientific(p.value, Direction::nearest), scientific(p.low, Direction::down),
          scientific(p.high, Direction::up)};
}

Rounded round_number(const Estimate& number) {
  const double error = error_of(number);
  if (!(error > 1e-12 * std::abs(number.value))) {
    const std::string value = fmt::format("{:.6g}", number.value + 0.0);
    return {value, value, value};
  }
  const int place = place_of(error);
  return {at_place(number.value, place, Direction::nearest),
          at_place(number.low, place, Direction::down),
          at_place(number.high, place, Direction::up)};
}

std::string round_to_spread(double value, double sd) {
  if (!(sd > 0) || std::isinf(sd)) return fmt::format("{:.6g}", value);
  return at_place(value, place_of(sd) + 2, Direction::nearest);
}

std::string two_digits(double value) {
  const std::string text = fmt::format("{:.2g}", value);
  return value >= 1 && value < 1e6 ? fmt::format("{:g}", plain_number(text).value()) : text;
}

std::string as_percentage(const Estimate& p) {
  const double half_width = 100 * half_width_of(p);
  const std::string text =
      p.value >= 0.9995 && p.value < 1 ? ">99.9%" : fmt::format("{:.3g}%", 100 * p.value);
  return half_width > 0 ? text + " ± " + two_digits(half_width) : text;
}

std::string as_decimal(const Estimate& number) {
  const double half_width = half_width_of(number);
  const std::string text = fmt::format("{:.3f}", std::abs(number.value) < 5e-4 ? 0 : number.value);
  return half_width > 0 ? text + " ± " + two_digits(half_width) : text;
}

Rounded round_logarithm(const Estimate& logarithm) {
  const double error = error_of(logarithm);
  return round_fixed(logarithm,
                     error > 0 ? std::clamp(place_of(error), 0, exact_digits) : exact_digits);
}

Rounded round_exponential(const Estimate& logarithm) {
  // The error of a logarithm is the relative error of the number.
  const double error = error_of(logarithm);
  int digits = exact_digits;
  if (error > 0 && std::isfinite(logarithm.value)) {
    const double decades = logarithm.value / std::numbers::ln10;
    const double mantissa = std::pow(10.0, decades - std::floor(decades));
    digits = std::clamp(place_of(error * mantissa) + 1, 1, exact_digits);
  }
  return {exponential(logarithm.value, digits, Direction::nearest),
          exponential(logarithm.low, digits, Direction::down),
          exponential(logarithm.high, digits, Direction::up)};
}

}  // namespace posteriori::detail
