#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// Readers of an option's value. Each throws an InputError that says what was expected.
namespace posteriori::cli {

/// A finite number.
[[nodiscard]] double read_number(std::string_view text);
[[nodiscard]] double read_positive(std::string_view text);

/// A whole number, which may be written as 1e6.
[[nodiscard]] std::uint64_t read_count(std::string_view text, std::uint64_t least);

/// Bytes, with an optional K, M, G or T for a power of 1024.
[[nodiscard]] std::uint64_t read_size(std::string_view text);

/// The position of `text` among `names`.
[[nodiscard]] std::size_t read_name(std::string_view text, std::span<const std::string> names);

template <class Value>
[[nodiscard]] Value read_choice(std::string_view text,
                                std::initializer_list<std::pair<const char*, Value>> choices) {
  std::vector<std::string> names;
  for (const auto& choice : choices) names.emplace_back(choice.first);
  return std::data(choices)[read_name(text, names)].second;
}

}  // namespace posteriori::cli
