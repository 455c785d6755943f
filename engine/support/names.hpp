#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace posteriori::detail {

/// Without the spaces, tabs and no-break spaces around it.
[[nodiscard]] std::string_view without_padding(std::string_view text);

/// The position of the name that matches exactly or, failing that, of the only one that matches
/// without its padding, in another letter case, or as an equal number.
std::optional<std::size_t> match_name(std::span<const std::string> names, std::string_view wanted);

/// Matches as `match_name` does, in constant time.
class NameIndex {
 public:
  explicit NameIndex(std::span<const std::string> names);
  [[nodiscard]] std::optional<std::size_t> find(std::string_view wanted) const;

 private:
  /// One for each way to match. A key that several names share has no position.
  std::vector<std::unordered_map<std::string, std::optional<std::size_t>>> positions_;
};

/// Matches the header of a table with the names of variables.
class HeaderMatcher {
 public:
  explicit HeaderMatcher(std::span<const std::string> variables);

  /// As `match_name`, or else without regard to spaces and underscores.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view heading) const;
  /// The same for each column, but a loose match gives way to any rival.
  [[nodiscard]] std::vector<std::optional<std::size_t>> match(
      std::span<const std::string> header) const;

 private:
  NameIndex names_;
  NameIndex run_together_;
};

/// Whether a column of this name is likely to say how often each row was seen.
[[nodiscard]] bool sounds_like_weights(std::string_view heading);

/// "; did you mean 'X'?" for the nearest name, or nothing when none is near.
std::string suggestion(std::span<const std::string> names, std::string_view wanted);

/// Separated by commas, and cut short once past `longest` bytes.
std::string join_names(std::span<const std::string> names, std::size_t longest = 300);

/// In quotes, and safe to print: control characters are escaped, and a long text is cut short.
std::string quote(std::string_view text);

/// The message for a name that is none of a variable's states.
std::string unknown_state(std::string_view variable, std::span<const std::string> states,
                          std::string_view state);

/// 1048576 as "1,048,576".
[[nodiscard]] std::string with_commas(std::uint64_t count);

/// As `with_commas`, then the noun in the singular or the plural.
[[nodiscard]] std::string count_of(std::uint64_t count, std::string_view noun);

/// The code points of UTF-8 text, in lower case.
std::u32string fold_case(std::string_view text);

}  // namespace posteriori::detail
