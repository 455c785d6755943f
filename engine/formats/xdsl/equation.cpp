#include "formats/xdsl/equation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <set>
#include <utility>

#include "formats/common/declaration.hpp"
#include "formats/common/lexer.hpp"
#include "formats/xdsl/draws.hpp"
#include "formats/xdsl/functions.hpp"
#include "posteriori/error.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

using ParentStates = std::vector<std::pair<std::size_t, State>>;

/// With these two operators respelled, our own parser reads GeNIe's equations.
std::string with_our_comparisons(std::string_view text) {
  std::string ours;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view pair = text.substr(at, 2);
    if (pair == "<>" || pair == "<=" || pair == ">=" || pair == "==" || pair == "!=") {
      ours += pair == "<>" ? "!=" : pair;
      ++at;
    } else {
      ours.append(text[at] == '=' ? 2 : 1, text[at]);
    }
  }
  return ours;
}

/// An equation in our terms, given the states of some of its discrete parents.
class GenieTranslation {
 public:
  GenieTranslation(const Formula& formula, const ParentStates& given,
                   const std::vector<bool>& has_own_numbers, const Assembler& assembler,
                   SeparateDraws& draws)
      : formula_(formula),
        equation_(*formula.expression),
        given_(given),
        has_own_numbers_(has_own_numbers),
        assembler_(assembler),
        draws_(draws) {
    for (const Part& part : equation_.parts()) {
      Piece piece{.open_parent = open_parent(part)};
      if (part.kind == Kind::number)
        piece.value = Variate::deterministic(GenieExpression::number(part.number));
      if (part.kind == Kind::call) piece.value = call(part);
      if (parent_to_fix_) return;
      check_length(part, piece.value);
      pieces_.push_back(std::move(piece));
    }
    result_ = take(pieces_.size() - 1);
  }

  /// A parent that chooses between kinds of distribution, so that each state needs its own case.
  [[nodiscard]] std::optional<std::size_t> parent_to_fix() const { return parent_to_fix_; }
  [[nodiscard]] const Variate& result() const { return result_; }

 private:
  using Kind = Expression::Kind;
  using Part = Expression::Part;
  struct Piece {
    Variate value{};                           ///< Empty for a name, which depends on its use.
    std::optional<std::size_t> open_parent{};  ///< A discrete one in it whose state is not given.
  };
  struct Branch {
    GenieExpression condition;
    Variate value;
  };

  [[nodiscard]] const Part& part_at(std::size_t index) const { return equation_.parts()[index]; }

  [[nodiscard]] std::optional<std::size_t> discrete(const Part& part) const {
    if (part.kind != Kind::name) return {};
    const std::size_t variable = formula_.symbols[part.symbol].index;
    if (assembler_.variables()[variable].is_numeric()) return {};
    return variable;
  }

  [[nodiscard]] std::optional<State> given_state(std::size_t parent) const {
    for (const auto& [variable, state] : given_) {
      if (variable == parent) return state;
    }
    return {};
  }

  [[nodiscard]] std::optional<std::size_t> open_parent(const Part& part) const {
    if (const auto parent = discrete(part); parent && !given_state(*parent)) return parent;
    for (const std::size_t argument : part.arguments) {
      if (pieces_[argument].open_parent) return pieces_[argument].open_parent;
    }
    return {};
  }

  /// Some functions repeat their arguments, so nesting them multiplies the length.
  void check_length(const Part& part, const Variate& value) const {
    const std::size_t limit = (std::size_t{1} << 16) + 64 * equation_.text().size();
    for (const GenieExpression& argument : value.arguments) {
      if (argument.text.size() <= limit) continue;
      throw LimitError(equation_.locate(part.position, "this is too long when written out"));
    }
  }

  [[nodiscard]] GenieExpression is_in_state(std::size_t parent, std::size_t state) const {
    if (const auto known = given_state(parent))
      return GenieExpression::number(*known == state ? 1 : 0);
    const Variable& variable = assembler_.variables()[parent];
    std::string text = spell_name(variable.name) + " == '";
    for (const char letter : variable.states[state]) text.append(letter == '\'' ? 2 : 1, letter);
    return {text + "'", GenieExpression::Precedence::comparison};
  }

  /// As a number, a discrete parent is the position of its state.
  [[nodiscard]] std::size_t state_count(const Part& part, std::size_t parent) const {
    const Variable& variable = assembler_.variables()[parent];
    if (has_own_numbers_[parent]) {
      equation_.fail(
          part.position,
          fmt::format("{} has points or intervals, and using it as a number is not supported",
                      quote(variable.name)));
    }
    return variable.states.size();
  }

  Variate take(std::size_t index) {
    const Part& part = part_at(index);
    if (part.kind == Kind::state || part.kind == Kind::list) {
      equation_.fail(part.position,
                     "expected a number; text can only be compared with a discrete node");
    }
    if (part.kind != Kind::name) return std::move(pieces_[index].value);
    const std::optional<std::size_t> parent = discrete(part);
    if (!parent) return Variate::deterministic({spell_name(equation_.names()[part.symbol])});
    const std::size_t states = state_count(part, *parent);
    if (const auto known = given_state(*parent))
      return Variate::deterministic(GenieExpression::number(*known));
    GenieExpression position = GenieExpression::number(0);
    for (std::size_t state = 1; state < states; ++state) {
      const GenieExpression test = is_in_state(*parent, state);
      position = state == 1
                     ? test
                     : GenieExpression::join(
                           std::move(position), "+",
                           GenieExpression::join(
                               GenieExpression::number(static_cast<double>(state)), "*", test));
    }
    return Variate::deterministic(std::move(position));
  }

  GenieExpression take_deterministic(std::size_t index) { return draws_.separate(take(index)); }

  /// Nothing unless one is a discrete parent and the other is text.
  [[nodiscard]] std::optional<GenieExpression> state_test(std::size_t left,
                                                          std::size_t right) const {
    if (part_at(left).kind == Kind::state) std::swap(left, right);
    const std::optional<std::size_t> parent = discrete(part_at(left));
    if (!parent || part_at(right).kind != Kind::state) return {};
    const Variable& variable = assembler_.variables()[*parent];
    const std::string& word = part_at(right).word;
    const std::optional<std::size_t> state = match_name(variable.states, word);
    if (state) return is_in_state(*parent, *state);
    equation_.fail(part_at(right).position, unknown_state(variable.name, variable.states, word));
  }

  /// Programs disagree about -x^2 and x^y^z, so neither is guessed at.
  void refuse_bare_power(const Part& part) const {
    const Part& power = part_at(part.arguments.back());
    if (power.kind != Kind::call || power.word != "^") return;
    const std::string_view between =
        std::string_view(equation_.text()).substr(part.position, power.position - part.position);
    if (std::count(between.begin(), between.end(), '(') >
        std::count(between.begin(), between.end(), ')'))
      return;
    equation_.fail(
        part.position,
        fmt::format("add brackets to show whether this '{}' or the '^' after it comes first",
                    part.word));
  }

  Variate operation(const Part& part) {
    const std::size_t first = part.arguments.front();
    const std::size_t last = part.arguments.back();
    if (first == last || part.word == "^") refuse_bare_power(part);
    if (part.word == "==" || part.word == "!=") {
      if (const auto test = state_test(first, last)) {
        return Variate::deterministic(
            part.word == "==" ? *test
                              : GenieExpression::join(*test, "==", GenieExpression::number(0)));
      }
    }
    Variate left = take(first);
    Variate right = first == last ? Variate() : take(last);
    while (true) {
      const std::optional<Variate> made =
          first == last ? negate_variate(left) : combine_variates(left, part.word, right);
      if (made) return *made;
      // A normal draw is kept to the last, since it gives the node a density.
      Variate& awkward =
          !right.is_random() || (left.is_random() && right.family == "normal") ? left : right;
      awkward = Variate::deterministic(draws_.separate(awkward));
    }
  }

  /// The first branch whose condition holds, or else the last.
  Variate first_branch(const Part& part, std::vector<Branch> branches) {
    const auto never = [](const Branch& branch) { return branch.condition.constant == 0; };
    branches.erase(std::remove_if(branches.begin(), branches.end(), never), branches.end());
    std::optional<Variate> chosen = branches.back().value;
    for (std::size_t i = branches.size() - 1; i-- > 0 && chosen;) {
      chosen = choose_variate(branches[i].condition, branches[i].value, std::move(*chosen));
      if (chosen) check_length(part, *chosen);
    }
    if (chosen) return std::move(*chosen);
    if (draws_.may_split) parent_to_fix_ = pieces_[part.arguments.front()].open_parent;
    if (parent_to_fix_) return {};
    for (Branch& branch : branches)
      branch.value = Variate::deterministic(draws_.separate(branch.value));
    return first_branch(part, std::move(branches));
  }

  Variate conditional(const Part& part) {
    expect_arguments(part, 3, 3);
    return first_branch(part, {{take_deterministic(part.arguments[0]), take(part.arguments[1])},
                               {GenieExpression::number(1), take(part.arguments[2])}});
  }

  Variate choice(const Part& part) {
    expect_arguments(part, 2, SIZE_MAX);
    const Part& selector = part_at(part.arguments.front());
    const std::optional<std::size_t> parent = discrete(selector);
    const std::size_t count = part.arguments.size() - 1;
    const bool by_state = parent && state_count(selector, *parent) == count;
    const GenieExpression index =
        by_state ? GenieExpression{} : take_deterministic(part.arguments.front());
    std::vector<Branch> branches;
    for (std::size_t i = 0; i < count; ++i) {
      branches.push_back({by_state
                              ? is_in_state(*parent, i)
                              : GenieExpression::join(
                                    index, "==", GenieExpression::number(static_cast<double>(i))),
                          take(part.arguments[i + 1])});
    }
    if (!by_state) {
      // Any other index is a fault, which a NaN reports when a draw meets it.
      Variate undefined = branches.back().value;
      undefined.arguments.front() = {"0 / 0", GenieExpression::Precedence::product};
      branches.push_back({GenieExpression::number(1), std::move(undefined)});
    }
    return first_branch(part, std::move(branches));
  }

  Variate switched(const Part& part) {
    expect_arguments(part, 3, SIZE_MAX);
    const std::vector<std::size_t>& given = part.arguments;
    const std::optional<std::size_t> parent = discrete(part_at(given.front()));
    const bool by_state = parent && part_at(given[1]).kind == Kind::state;
    const GenieExpression selector =
        by_state ? GenieExpression{} : take_deterministic(given.front());
    std::vector<Branch> branches;
    std::set<std::u32string> states;
    for (std::size_t i = 1; i + 1 < given.size(); i += 2) {
      const std::optional<GenieExpression> test = state_test(given.front(), given[i]);
      if (by_state != test.has_value())
        equation_.fail(part_at(given[i]).position,
                       "a Switch compares with states or with numbers, not both");
      if (test) states.insert(fold_case(part_at(given[i]).word));
      branches.push_back(
          {test ? *test : GenieExpression::join(selector, "==", take_deterministic(given[i])),
           take(given[i + 1])});
    }
    if (given.size() % 2 == 0) {
      branches.push_back({GenieExpression::number(1), take(given.back())});
    } else if (!by_state || states.size() < assembler_.variables()[*parent].states.size()) {
      branches.push_back(
          {GenieExpression::number(1), Variate::deterministic(GenieExpression::number(0))});
    }
    return first_branch(part, std::move(branches));
  }

  void expect_arguments(const Part& part, std::size_t min, std::size_t max) const {
    if (part.arguments.size() >= min && part.arguments.size() <= max) return;
    equation_.fail(part.position, fmt::format("{} needs {}{} argument{} but has {}", part.word,
                                              max > min ? "at least " : "", min,
                                              min == 1 ? "" : "s", part.arguments.size()));
  }

  Variate call(const Part& part) {
    if (part.word.find_first_of("+-*/^<>=") == 0 || part.word == "!=") return operation(part);
    if (same_word(part.word, "If")) return conditional(part);
    if (same_word(part.word, "Choose")) return choice(part);
    if (same_word(part.word, "Switch")) return switched(part);
    const GenieFunction* function = find_genie_function(part.word);
    if (function == nullptr) {
      equation_.fail(part.position,
                     fmt::format("the function {} is not supported", quote(part.word)));
    }
    expect_arguments(part, function->min, function->max);
    if (function->ours == "exp" && pieces_[part.arguments.front()].value.family == "normal") {
      return {"lognormal", take(part.arguments.front()).arguments};
    }
    std::vector<GenieExpression> arguments;
    arguments.reserve(part.arguments.size());
    for (const std::size_t argument : part.arguments)
      arguments.push_back(take_deterministic(argument));
    return function->apply(std::move(arguments));
  }

  const Formula& formula_;
  const Expression& equation_;
  const ParentStates& given_;
  const std::vector<bool>& has_own_numbers_;
  const Assembler& assembler_;
  SeparateDraws& draws_;
  std::vector<Piece> pieces_;
  std::optional<std::size_t> parent_to_fix_;
  Variate result_;
};

/// A case for each state of the parents that choose between kinds of distribution. Nothing if only
/// some would be random.
std::optional<Definition> translate_equation(const Formula& equation, std::size_t variable,
                                             const std::vector<bool>& has_own_numbers, Line line,
                                             SeparateDraws& draws, Assembler& assembler) {
  const std::string owner = "the equation of " + quote(assembler.variables()[variable].name);
  Definition definition{.members = {variable}};
  for (std::deque<ParentStates> waiting(1); !waiting.empty(); waiting.pop_front()) {
    const ParentStates& when = waiting.front();
    const GenieTranslation symbolic(equation, when, has_own_numbers, assembler, draws);
    if (const auto parent = symbolic.parent_to_fix()) {
      const std::size_t states = assembler.variables()[*parent].states.size();
      // Each case goes through the whole equation, and they multiply with each parent.
      assembler.claim_memory(states * equation.expression->parts().size_bytes(), owner, line);
      for (std::size_t state = 0; state < states; ++state) {
        waiting.emplace_back(when).emplace_back(*parent, state);
      }
      continue;
    }
    const Variate& result = symbolic.result();
    const auto kind = result.is_random() ? Definition::Kind::distribution : Definition::Kind::value;
    if (!definition.cases.empty() && kind != definition.kind) return std::nullopt;
    definition.kind = kind;
    definition.cases.push_back({when, {}});
    draws.formulas.push_back(spelled(result));
    assembler.claim_memory(draws.formulas.back().size() * sizeof(Expression::Part) / 4, owner,
                           line);
  }
  return definition;
}

}  // namespace

void read_genie_equation(std::string_view text, std::size_t variable,
                         const std::vector<bool>& has_own_numbers, Line line,
                         Assembler& assembler) {
  const std::string name = assembler.variables()[variable].name;
  const std::string owner = "the equation of " + quote(name);
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos || without_margins(text.substr(0, equals)) != name)
    assembler.source().fail(line, fmt::format("{} must start with {}", owner, quote(name + "=")));
  const Formula equation =
      assembler.read_formula(with_our_comparisons(text.substr(equals + 1)), owner, line);
  for (const bool may_split : {true, false}) {
    SeparateDraws draws(assembler, name, may_split);
    if (auto definition =
            translate_equation(equation, variable, has_own_numbers, line, draws, assembler))
      return draws.define(std::move(*definition), line);
  }
}

}  // namespace posteriori::detail
