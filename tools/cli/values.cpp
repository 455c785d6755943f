#include "values.hpp"

#include <fmt/core.h>

#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>
#include <posteriori/error.hpp>

namespace posteriori::cli {
namespace {

constexpr double two_to_the_64 = 0x1p64;

template <class Number>
std::optional<Number> parse(std::string_view text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

[[noreturn]] void refuse(std::string_view text, std::string_view expected) {
  throw InputError(fmt::format("expected {}, not '{}'", expected, text));
}

}  // namespace

double read_number(std::string_view text) {
  const std::optional<double> value = parse<double>(text);
  if (!value) refuse(text, "a number");
  return *value;
}

double read_positive(std::string_view text) {
  const std::optional<double> value = parse<double>(text);
  if (!value || *value <= 0) refuse(text, "a number above 0");
  return *value;
}

std::uint64_t read_count(std::string_view text, std::uint64_t least) {
  std::optional<std::uint64_t> count = parse<std::uint64_t>(text);
  if (!count) {
    const double value = parse<double>(text).value_or(-1);
    if (value >= two_to_the_64) refuse(text, "a whole number below 2^64");
    if (value >= 0 && value == std::floor(value)) count = static_cast<std::uint64_t>(value);
  }
  if (!count || *count < least) refuse(text, fmt::format("a whole number of at least {}", least));
  return *count;
}

std::uint64_t read_size(std::string_view text) {
  std::string number;
  for (const unsigned char letter : text) number += static_cast<char>(std::toupper(letter));
  if (number.ends_with("IB")) number.resize(number.size() - 2);
  if (number.ends_with('B')) number.pop_back();

  int doublings = 0;
  const std::size_t unit = std::string_view("KMGT").find(number.empty() ? ' ' : number.back());
  if (unit != std::string_view::npos) {
    doublings = 10 * static_cast<int>(unit + 1);
    number.pop_back();
  }
  const double bytes = std::ldexp(parse<double>(number).value_or(0), doublings);
  if (bytes < 1 || bytes >= two_to_the_64) refuse(text, "a size such as 512K, 16M or 2G");
  return static_cast<std::uint64_t>(bytes);
}

std::size_t read_name(std::string_view text, std::span<const std::string> names) {
  std::string expected;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == text) return i;
    if (i > 0) expected += i + 1 == names.size() ? " or " : ", ";
    expected += names[i];
  }
  refuse(text, expected);
}

}  // namespace posteriori::cli
