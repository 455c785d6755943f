#pragma once

#include <cmath>
#include <type_traits>

#include "support/names.hpp"
#include "support/numbers.hpp"
#include "support/option_table.hpp"
#include "support/settings.hpp"

// How the rows of the option table put their values into `Settings`.
namespace posteriori::detail::option_fields {

using Proposals = std::vector<ProposedDistribution>;

template <class T>
OptionValue to_value(const T& field) {
  if constexpr (requires { field.has_value(); }) {
    return field ? to_value(*field) : OptionValue();
  } else if constexpr (std::is_same_v<T, Proposals>) {
    NamedTexts texts;
    for (const auto& [variable, distribution] : field) texts.emplace_back(variable, distribution);
    return texts;
  } else if constexpr (std::is_enum_v<T> || (std::is_integral_v<T> && !std::is_same_v<T, bool>)) {
    return static_cast<std::uint64_t>(field);
  } else {
    return field;
  }
}

template <class T>
void from_value(const OptionValue& value, T& field) {
  if constexpr (requires { field.has_value(); }) {
    value.index() == 0 ? field.reset() : from_value(value, field.emplace());
  } else if constexpr (std::is_same_v<T, Proposals>) {
    // A later proposal for a variable replaces an earlier one.
    for (const auto& text : std::get<NamedTexts>(value)) {
      std::erase_if(field, [&](const auto& earlier) { return earlier.variable == text.first; });
      field.push_back({text.first, text.second});
    }
  } else if constexpr (std::is_same_v<T, std::filesystem::path>) {
    field = std::get<std::string>(value);
  } else if constexpr (std::is_same_v<T, std::vector<Arc>> ||
                       std::is_same_v<T, std::vector<Finding>>) {
    for (const auto& [first, second] : std::get<NamedTexts>(value))
      field.push_back({first, second});
  } else if constexpr (std::is_same_v<T, std::vector<std::filesystem::path>> ||
                       std::is_same_v<T, std::vector<std::string>>) {
    field.emplace_back(std::get<std::string>(value));
  } else if constexpr (requires { field.emplace_back(); }) {
    for (const auto& [name, x] : std::get<NamedNumbers>(value)) field.push_back({name, x});
  } else if constexpr (std::is_enum_v<T> || (std::is_integral_v<T> && !std::is_same_v<T, bool>)) {
    field = static_cast<T>(std::get<std::uint64_t>(value));
  } else {
    field = std::get<T>(value);
  }
}

/// The field that a path of members leads to from `Settings`.
template <auto First, auto... Rest>
constexpr OptionRow::Field setting{[](Settings& settings, const OptionValue& value) {
                                     from_value(value, ((settings.*First).*....*Rest));
                                   },
                                   std::is_invocable_v<decltype(First), TaskSettings&>};

template <auto Member>
constexpr OptionRow::Field in_options{
    setting<&Settings::options, Member>.apply, true,
    [](const Options& options) { return to_value(options.*Member); },
    [](Options& options, const OptionValue& value) { from_value(value, options.*Member); }};

inline void set_pseudo_count(Settings& settings, const OptionValue& value) {
  settings.fitting.pseudo_count = settings.learning.pseudo_count =
      settings.evaluating.pseudo_count = std::get<double>(value);
}

inline void set_positive(Settings& settings, const OptionValue& value) {
  settings.question.positive = settings.evaluating.positive = std::get<std::string>(value);
}

/// A part that holds a comma is written in double quotes.
inline std::vector<std::string> comma_separated(std::string_view text) {
  std::vector<std::string> parts(1);
  bool is_quoted = false;
  for (const char letter : text) {
    is_quoted = is_quoted != (letter == '"');
    if (letter == ',' && !is_quoted) {
      parts.emplace_back();
    } else if (letter != '"') {
      parts.back() += letter;
    }
  }
  for (std::string& part : parts) part = std::string(without_padding(part));
  return parts;
}

inline void add_tier(Settings& settings, const OptionValue& value) {
  settings.learning.tiers.push_back(comma_separated(std::get<std::string>(value)));
}

inline std::vector<double> comma_separated_numbers(std::string_view list) {
  std::vector<double> numbers;
  for (const std::string& text : comma_separated(list)) {
    const std::optional<double> number = text == "-inf"                    ? -HUGE_VAL
                                         : text == "inf" || text == "+inf" ? HUGE_VAL
                                                                           : plain_number(text);
    if (!number) throw InputError("expected a number, but found " + quote(text));
    numbers.push_back(*number);
  }
  return numbers;
}

inline void add_edges(Settings& settings, const OptionValue& value) {
  for (const auto& [column, list] : std::get<NamedTexts>(value))
    settings.learning.edges.push_back({column, comma_separated_numbers(list)});
}

inline void add_fixed(Settings& settings, const OptionValue& value) {
  for (const auto& [variable, list] : std::get<NamedTexts>(value))
    settings.question.fix.push_back({variable, comma_separated_numbers(list)});
}

inline void set_parent_order(Settings& settings, const OptionValue& value) {
  // `detect` comes first, and is not a choice.
  settings.load.parent_order = static_cast<ParentOrder>(1 + std::get<std::uint64_t>(value));
}

inline void set_report(Settings& settings, const OptionValue& value) {
  if (std::get<std::string>(value).empty()) throw InputError("expected the name of a file");
  from_value(value, settings.report);
  settings.options.history = true;
}

}  // namespace posteriori::detail::option_fields
