#pragma once

#include <boost/any.hpp>

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// The types of the options' values. Boost.Program_options reads each by its `validate`.

namespace posteriori::cli {

struct Flag {};
/// A whole number, which may be written as 1e6.
struct Count {
  std::uint64_t value;
};
/// A finite number.
struct Number {
  double value;
};
struct Size {
  std::uint64_t value;
};
/// "NAME=VALUE".
struct Assignment {
  std::string name;
  std::string value;
};

using Tokens = std::vector<std::string>;
void validate(boost::any& value, const Tokens& tokens, Flag* /*type*/, int /*rank*/);
void validate(boost::any& value, const Tokens& tokens, Count* /*type*/, int /*rank*/);
void validate(boost::any& value, const Tokens& tokens, Number* /*type*/, int /*rank*/);
void validate(boost::any& value, const Tokens& tokens, Size* /*type*/, int /*rank*/);
void validate(boost::any& value, const Tokens& tokens, Assignment* /*type*/, int /*rank*/);

// Each of these throws an InputError that says what was expected.
[[nodiscard]] double read_number(std::string_view text);
[[nodiscard]] std::uint64_t at_least(std::uint64_t min, Count count);
[[nodiscard]] double positive(Number number);
/// The position of `text` among `names`.
[[nodiscard]] std::size_t read_choice(std::string_view text, const std::vector<std::string>& names);

/// NAME=FILE as its two parts. The name is empty if the text is a file's alone.
[[nodiscard]] std::pair<std::string, std::filesystem::path> split_named_file(
    const std::filesystem::path& text);

}  // namespace posteriori::cli
