#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "posteriori/error.hpp"
#include "posteriori/options.hpp"

// Every option that a user can set by name. The command line, its help, saved queries, Python and
// the ranks of a cluster all read this one table.

namespace posteriori::detail {

struct Settings;

/// What an option is about. A method warns of those in `variants` and `chains` that it ignores.
enum class OptionGroup : std::uint8_t { question, method, variants, chains, loading, output };

/// Those from `texts` on can be repeated, and so can a `file` whose field is a list.
enum class OptionType : std::uint8_t {
  flag,
  count,
  number,
  positive,
  size,
  text,
  file,  ///< In a saved query, it is relative to that query's file.
  choice,
  texts,
  assignments,  ///< NAME=TEXT
  numbers,      ///< NAME=NUMBER
  arcs,         ///< FROM,TO
};

using NamedTexts = std::vector<std::pair<std::string, std::string>>;
using NamedNumbers = std::vector<std::pair<std::string, double>>;
/// A choice is held as its position in `OptionRow::choices`, and an unset option as the first type.
using OptionValue = std::variant<std::monostate, bool, std::uint64_t, double, std::string,
                                 NamedTexts, NamedNumbers>;

/// A bit for each command.
using CommandSet = std::uint64_t;

struct OptionRow {
  struct Field {
    /// Adds to a list, and replaces any other value.
    void (*apply)(Settings&, const OptionValue&);
    bool is_for_task = false;  ///< Whether it lies in `TaskSettings`.
    /// Only for the fields of `Options`.
    OptionValue (*get)(const Options&) = nullptr;
    void (*set)(Options&, const OptionValue&) = nullptr;
  };

  OptionGroup group;
  std::string_view name;
  CommandSet commands;
  Field field;
  OptionType type;
  std::string_view placeholder;  ///< What the help calls its value.
  std::string_view help;
  char letter = 0;  ///< The short form, if any.
  std::uint64_t min = 0;
  std::vector<std::string> choices{};
  /// Commands that have no use for it, but accept it because a release did.
  CommandSet tolerated = 0;

  [[nodiscard]] bool is_offered_by(std::string_view command) const;
  [[nodiscard]] bool is_accepted_by(std::string_view command) const;
  /// Only for the fields of `Options`.
  [[nodiscard]] bool is_set(const Options& options) const;
};

[[nodiscard]] std::span<const OptionRow> option_table();
/// The rows that are fields of `Options`.
[[nodiscard]] std::span<const OptionRow> method_options();
/// Null if there is none of that name.
[[nodiscard]] const OptionRow* find_option(std::string_view name);

/// Throws InputError if an option is out of range.
void check_options(const Options& options);

inline constexpr std::string_view unused_option_code = "unused-option";
[[nodiscard]] Warning unused_option(std::string_view option, std::string_view method);

/// Bytes, with an optional K, M, G or T for a power of 1024.
[[nodiscard]] std::optional<std::uint64_t> parse_size(std::string_view text);

}  // namespace posteriori::detail
