// An expression's tree, as text that parses back to it.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <utility>

#include "model/expression/syntax.hpp"

namespace posteriori::detail {
namespace {

enum Precedence : int {
  of_range,
  of_or,
  of_and,
  of_not,
  of_comparison,
  of_sum,
  of_product,
  of_sign,
  of_power,
  of_atom
};

Precedence precedence_of(const Expression::Part& part) {
  if (part.kind == Expression::Kind::number) return std::signbit(part.number) ? of_sign : of_atom;
  if (part.kind == Expression::Kind::range) return of_range;
  if (part.kind != Expression::Kind::call) return of_atom;
  if (part.word == "-" && part.arguments.size() == 1) return of_sign;
  using Operator = std::pair<std::string_view, Precedence>;
  static constexpr std::array<Operator, 14> operators{{{"or", of_or},
                                                       {"and", of_and},
                                                       {"not", of_not},
                                                       {"<", of_comparison},
                                                       {"<=", of_comparison},
                                                       {">", of_comparison},
                                                       {">=", of_comparison},
                                                       {"==", of_comparison},
                                                       {"!=", of_comparison},
                                                       {"+", of_sum},
                                                       {"-", of_sum},
                                                       {"*", of_product},
                                                       {"/", of_product},
                                                       {"^", of_power}}};
  for (const auto& [word, precedence] : operators) {
    if (word == part.word) return precedence;
  }
  return of_atom;
}

std::string spell_state(std::string_view state) {
  std::string spelled = "'";
  for (const char letter : state) spelled.append(letter == '\'' ? 2 : 1, letter);
  return spelled + "'";
}

/// Works upward from the leaves, since a long sum is too deep for recursion.
class Printer {
 public:
  Printer(std::vector<Expression::Part>& parts, const std::vector<std::string>& names)
      : parts_(parts), names_(names), texts_(parts.size()), starts_(parts.size()) {}

  std::string print() {
    for (std::size_t i = 0; i < parts_.size(); ++i) texts_[i] = print_part(parts_[i]);
    for (std::size_t i = parts_.size(); i-- > 0;) {
      parts_[i].position += starts_[i];
      for (const std::size_t argument : parts_[i].arguments) starts_[argument] += starts_[i];
    }
    return std::move(texts_.back());
  }

 private:
  void append(std::string& text, std::size_t argument, int lowest) {
    const bool is_wrapped = precedence_of(parts_[argument]) < lowest;
    if (is_wrapped) text += '(';
    starts_[argument] = text.size();
    text = text.empty() ? std::move(texts_[argument]) : std::move(text) + texts_[argument];
    texts_[argument] = {};
    if (is_wrapped) text += ')';
  }

  std::string listed(std::string text, std::span<const std::size_t> items, char closer) {
    for (const std::size_t item : items) {
      if (item != items.front()) text += ", ";
      append(text, item, of_range);
    }
    return std::move(text) + closer;
  }

  std::string print_part(Expression::Part& part) {
    part.position = 0;
    if (part.kind == Expression::Kind::number && std::isinf(part.number))
      return part.number > 0 ? "(1/0)" : "-(1/0)";
    if (part.kind == Expression::Kind::number) return fmt::format("{}", part.number);
    if (part.kind == Expression::Kind::name) return spell_name(names_[part.symbol]);
    if (part.kind == Expression::Kind::state) return spell_state(part.word);
    if (part.kind == Expression::Kind::list) return listed("[", part.arguments, ']');
    if (part.kind == Expression::Kind::index)
      return listed(spell_name(names_[part.symbol]) + "[", part.arguments, ']');
    if (part.kind == Expression::Kind::blank) return {};
    if (part.kind == Expression::Kind::range) {
      std::string ends;
      append(ends, part.arguments[0], of_product);
      append(ends += ':', part.arguments[1], of_product);
      return ends;
    }
    const Precedence own = precedence_of(part);
    if (own == of_atom) return listed(part.word + "(", part.arguments, ')');
    std::string text;
    if (part.arguments.size() == 1) {
      text = own == of_not ? "not " : "-";
      append(text, part.arguments[0], own);
      return text;
    }
    append(text, part.arguments[0], own == of_power || own == of_comparison ? own + 1 : own);
    const std::string_view space = own < of_product ? " " : "";
    part.position = text.size() + space.size();
    text += fmt::format("{0}{1}{0}", space, part.word);
    append(text, part.arguments[1], own == of_power ? of_sign : own + 1);
    return text;
  }

  std::vector<Expression::Part>& parts_;
  const std::vector<std::string>& names_;
  std::vector<std::string> texts_;
  /// Where each part's text starts: at first in its parent's, and at last in the whole.
  std::vector<std::size_t> starts_;
};

}  // namespace

Expression::Expression(std::vector<Part> parts, std::vector<std::string> names, std::string origin)
    : origin_(std::move(origin)), parts_(std::move(parts)), names_(std::move(names)) {
  text_ = Printer(parts_, names_).print();
}

}  // namespace posteriori::detail
