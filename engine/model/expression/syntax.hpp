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
    index,  ///< A name with subscripts, which are its arguments.
    range,  ///< As a subscript: from its first argument to its second.
    blank,  ///< A subscript or a bound that is left out.
    call,   ///< Of a function, an operator or a distribution.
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

  /// For a model without arrays, in which x[1,2] is one name. Throws InputError on any other
  /// subscripts than plain numbers.
  void join_subscripts_to_names();
  /// One part, and all below it.
  [[nodiscard]] Expression subtree(std::size_t part) const;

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

/// Builds a tree from the leaves upward. Each function returns the place of its part.
class TreeBuilder {
 public:
  std::size_t number(double value);
  std::size_t state(std::string text);
  /// With subscripts, if there are any.
  std::size_t name(const std::string& word, std::vector<std::size_t> subscripts = {});
  std::size_t call(std::string word, std::vector<std::size_t> arguments);
  std::size_t add(Expression::Kind kind, std::vector<std::size_t> arguments = {});
  /// A part of another expression, with other arguments.
  std::size_t copy(const Expression& source, std::size_t part, std::vector<std::size_t> arguments);
  /// All of another expression.
  std::size_t copy(const Expression& source);

  [[nodiscard]] const Expression::Part& operator[](std::size_t part) const { return parts_[part]; }
  /// The expression that has this part for its root. A part that is used twice is copied.
  [[nodiscard]] Expression finish(std::size_t root, std::string origin) const;

 private:
  std::vector<Expression::Part> parts_;
  std::vector<std::string> names_;
};

/// A name as an expression must spell it: in backticks, if it is unusual.
[[nodiscard]] std::string spell_name(std::string_view name);

}  // namespace posteriori::detail
