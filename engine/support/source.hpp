#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace posteriori::detail {

/// A line of a file, counted from 1.
using Line = std::uint32_t;
inline constexpr Line no_line = 0;

class Context;

/// Where a model came from, so that messages can say where it is wrong.
struct Source {
  /// Empty for text in memory, and for a model built in code.
  std::string file{};
  /// The length of a model's text, which bounds the memory that it may claim. 0 sets no bound.
  std::size_t bytes = 0;
  /// The limits of the reading, while that lasts.
  std::weak_ptr<const Context> reading{};

  /// As `Context::require_time`, at every few thousandth value of a count that rises by ones.
  void require_time(std::size_t count) const;

  /// "file:line", or as much of that as is known.
  [[nodiscard]] std::string place(Line line) const;
  /// "file:line: message", without the parts that are unknown.
  [[nodiscard]] std::string locate(Line line, std::string_view message) const;
  /// Throws InputError.
  [[noreturn]] void fail(Line line, std::string_view message) const;
  /// Throws LimitError.
  [[noreturn]] void exceed(Line line, std::string_view message) const;
};

}  // namespace posteriori::detail
