#include "values.hpp"

#include <fmt/format.h>
#include <boost/program_options/errors.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "posteriori/error.hpp"
#include "support/numbers.hpp"
#include "support/option_table.hpp"

namespace posteriori::cli {
namespace {

std::string expected(std::string_view what, std::string_view text) {
  return fmt::format("expected {}, not '{}'", what, text);
}

/// The library puts the option's name in the message.
[[noreturn]] void refuse_value(std::string_view what, const Tokens& tokens) {
  throw boost::program_options::error_with_option_name("%canonical_option%: " +
                                                       expected(what, tokens.front()));
}

}  // namespace

void validate(boost::any& value, const Tokens& /*tokens*/, Flag* /*type*/, int /*rank*/) {
  value = Flag{};
}

void validate(boost::any& value, const Tokens& tokens, Count* /*type*/, int /*rank*/) {
  const std::string& text = tokens.front();
  Count count{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count.value);
  if (error != std::errc() || end != text.data() + text.size()) {
    const double number = detail::plain_number(text).value_or(-1);
    if (number >= 0x1p64) refuse_value("a whole number below 2^64", tokens);
    if (number < 0 || number != std::floor(number)) refuse_value("a whole number", tokens);
    count.value = static_cast<std::uint64_t>(number);
  }
  value = count;
}

void validate(boost::any& value, const Tokens& tokens, Number* /*type*/, int /*rank*/) {
  const std::optional<double> number = detail::plain_number(tokens.front());
  if (!number) refuse_value("a number", tokens);
  value = Number{*number};
}

void validate(boost::any& value, const Tokens& tokens, Size* /*type*/, int /*rank*/) {
  const std::optional<std::uint64_t> bytes = detail::parse_size(tokens.front());
  if (!bytes) refuse_value("a size such as 512K, 16M or 2G", tokens);
  value = Size{*bytes};
}

/// An expression may hold '==', so the first '=' is the one.
void validate(boost::any& value, const Tokens& tokens, Assignment* /*type*/, int /*rank*/) {
  const std::string& text = tokens.front();
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) refuse_value("a name, '=' and a value", tokens);
  std::string name = text.substr(0, equals);
  name.erase(name.find_last_not_of(' ') + 1);
  value =
      Assignment{name, text.substr(std::min(text.find_first_not_of(' ', equals + 1), text.size()))};
}

double read_number(std::string_view text) {
  if (const std::optional<double> number = detail::plain_number(text)) return *number;
  throw InputError(expected("a number", text));
}

std::uint64_t at_least(std::uint64_t min, Count count) {
  if (count.value >= min) return count.value;
  throw InputError(
      expected(fmt::format("a whole number of at least {}", min), std::to_string(count.value)));
}

double positive(Number number) {
  if (number.value > 0) return number.value;
  throw InputError(expected("a number above 0", fmt::format("{}", number.value)));
}

std::size_t read_choice(std::string_view text, const std::vector<std::string>& names) {
  std::string listed;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == text) return i;
    if (i > 0) listed += i + 1 == names.size() ? " or " : ", ";
    listed += names[i];
  }
  throw InputError(expected(listed, text));
}

std::pair<std::string, std::filesystem::path> split_named_file(const std::filesystem::path& text) {
  const std::string whole = text.string();
  const std::size_t sign = whole.find_first_of("=/");
  std::error_code missing;
  if (sign == std::string::npos || whole[sign] != '=' || std::filesystem::exists(text, missing))
    return {{}, text};
  return {whole.substr(0, sign), whole.substr(sign + 1)};
}

}  // namespace posteriori::cli
