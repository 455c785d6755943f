#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace posteriori::detail {

/// The text of an expression, parsed. What its names mean is not yet known.
class Expression {
 public:
  enum class Kind : std::uint8_t {
    number,
    name,
    state,  ///< Text in quotes.
    list,
    call,  ///< Of a function, an operator or a distribution.
  };
  struct Part {
    Kind kind;
    std::size_t position;    ///< In the text.
    std::size_t symbol = 0;  ///< A name's place in `names`.
    double number = 0;
    std::string word{};  ///< A state, or what is called.
    std::vector<std::size_t> arguments{};
  };

  /// `origin` begins each message about it: "model.json:3: in the distribution of 'y'". Throws
  /// InputError or LimitError.
  Expression(std::string text, std::string origin);
  /// From a tree, laid out as `parts` gives it. The text and the positions are made here.
  Expression(std::vector<Part> parts, std::vector<std::string> names, std::string origin);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::string& origin() const { return origin_; }
  /// Arguments come before what takes them, so the last is the whole.
  [[nodiscard]] std::span<const Part> parts() const { return parts_; }
  [[nodiscard]] const Part& root() const { return parts_.back(); }
  /// Each once. "prev(X)" is a name like any other.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  [[nodiscard]] std::string locate(std::size_t position, std::string_view message) const;
  /// Throws InputError.
  [[noreturn]] void fail(std::size_t position, std::string_view message) const;

 private:
  class Parser;

  std::string text_;
  std::string origin_;
  std::vector<Part> parts_;
  std::vector<std::string> names_;
};

/// A name as an expression must spell it: in backticks, if it is unusual.
[[nodiscard]] std::string spell_name(std::string_view name);

}  // namespace posteriori::detail
