#include "tasks/learn/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "model/bins.hpp"
#include "support/names.hpp"
#include "support/notation.hpp"
#include "tasks/learn/discretize.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t default_bins = 4;
constexpr std::size_t max_supervised_bins = 12;
constexpr std::size_t listed_characters = 60;

/// Whether its last word is one such as "id", as in "patient_id" or "OrderNo".
bool sounds_like_identifier(std::string_view name) {
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  if (name.ends_with('.')) name.remove_suffix(1);
  constexpr std::array<std::u32string_view, 8> words{U"id",  U"idnum",  U"no",  U"nr",
                                                     U"num", U"number", U"key", U"code"};
  return std::ranges::any_of(words, [&](std::u32string_view word) {
    if (!fold_case(name).ends_with(word)) return false;
    const std::size_t start = name.size() - word.size();
    const char before = start == 0 ? ' ' : name[start - 1];
    return is_lower(before) ? is_upper(name[start]) : !is_upper(before) || word == U"id";
  });
}

class ColumnJudge {
 public:
  ColumnJudge(TextColumn column, const ColumnRules& rules, const RowFacts& rows)
      : column_(std::move(column)),
        rules_(rules),
        rows_(rows),
        contents_(column_, rows),
        made_{{column_.name}} {}

  ColumnVariable run() && {
    if (!rules_.edges.empty() && (contents_.values.empty() || contents_.are_dates))
      throw InputError(fmt::format("the column {} has `edges`, but {}", quote(column_.name),
                                   contents_.fault.empty() ? "holds no numbers" : contents_.fault));
    if (contents_.filled == 0) return left_out("it is empty");
    if (!contents_.fault.empty())
      return unusable(contents_.fault, "correct that cell, or make it a gap");
    if (rules_.edges.empty() && is_identifier()) return left_out("it is an identifier");
    if (contents_.values.empty() && contents_.texts.size() > max_text_states)
      return unusable(fmt::format("it has {} distinct texts, and {} is the most for one variable",
                                  with_commas(contents_.texts.size()), max_text_states),
                      "group them");
    if (has_many_values()) {
      take_as_measure();
    } else {
      take_as_states();
      find_rare_states();
    }
    describe();
    return std::move(made_);
  }

 private:
  ColumnVariable left_out(std::string_view reason) {
    made_.use = fmt::format("left out, since {}", reason);
    return std::move(made_);
  }

  ColumnVariable unusable(std::string_view reason, std::string advice) {
    made_.warnings.push_back(
        {"column-ignored",
         fmt::format("the column {} was left out, since {}", quote(column_.name), reason),
         std::move(advice)});
    return left_out(reason);
  }

  /// No two rows share it. Measurements may not either, so numbers must also be whole, and either
  /// run without a break or be named as identifiers are.
  [[nodiscard]] bool is_identifier() const {
    const std::size_t distinct = contents_.values.size() > max_text_states && !contents_.are_dates
                                     ? contents_.values.size()
                                     : contents_.texts.size();
    if (distinct < contents_.filled || contents_.filled <= max_whole_states) return false;
    return contents_.values.empty() || contents_.are_dates || contents_.is_consecutive() ||
           (contents_.is_whole() && sounds_like_identifier(column_.name));
  }

  [[nodiscard]] bool has_many_values() const {
    const std::size_t count = contents_.values.size();
    if (!rules_.edges.empty()) return true;
    if (rules_.bins) return count > *rules_.bins;
    if (rules_.is_target && contents_.is_consecutive() && count <= max_text_states &&
        std::abs(contents_.values.begin()->first - 0.5) < 1)
      return false;  // They number its classes.
    const bool may_be_codes = (contents_.is_whole() || !contents_.are_plain) && !keeps_numbers();
    return count > (may_be_codes ? max_whole_states : default_bins);
  }

  [[nodiscard]] bool keeps_numbers() const {
    return rules_.numbers == Numbers::gaussian && rules_.edges.empty() && !contents_.are_dates;
  }

  [[nodiscard]] std::vector<double> choose_edges() {
    if (!rules_.edges.empty()) return {rules_.edges.begin(), rules_.edges.end()};
    std::vector<double> even = even_edges(contents_.values, rules_.bins.value_or(default_bins));
    if (rules_.classes.empty()) return even;
    const LabelledNumbers labelled(made_.values, rules_.classes, rows_);
    std::vector<double> supervised = labelled.edges(rules_.bins.value_or(max_supervised_bins));
    if (rules_.numbers == Numbers::supervised) return supervised;
    if (supervised.size() > 2)
      made_.gain_if_supervised = labelled.score(supervised) - labelled.score(even);
    return even;
  }

  void take_as_measure() {
    made_.values.reserve(column_.cells.size());
    for (const std::int32_t cell : column_.cells)
      made_.values.push_back(cell < 0 ? NAN : contents_.numbers[cell]);
    if (keeps_numbers()) return;
    Variable& variable = made_.variable;
    variable.edges = choose_edges();
    // The first date of each bin is a true one, which a number between two may not be.
    for (std::size_t i = 1; contents_.are_dates && i + 1 < variable.edges.size(); ++i)
      variable.edges[i] = contents_.values[contents_.rank_of(variable.edges[i])].first;
    variable.states = bin_names(variable.edges, contents_.are_dates);
    made_.cells.reserve(made_.values.size());
    for (const double value : made_.values) {
      const std::optional<State> bin = bin_holding(variable.edges, value);
      if (!bin && !std::isnan(value))
        throw InputError(
            fmt::format("{}: {}", rows_.place(made_.cells.size()), outside_bins(variable, value)));
      made_.cells.push_back(bin.value_or(unobserved));
    }
    if (contents_.are_dates) made_.values.clear();
  }

  void take_as_states() {
    const ValueWeights& values = contents_.values;
    std::vector<std::string>& names = made_.variable.states;
    std::vector<State> states(column_.texts.size());
    if (column_.is_categorical && states.size() <= max_text_states) {
      names = column_.texts;
      std::iota(states.begin(), states.end(), 0);
    } else if (!values.empty() && contents_.are_plain) {
      for (const auto& [value, weight] : values) names.push_back(fmt::format("{}", value + 0.0));
      std::ranges::transform(contents_.numbers, states.begin(),
                             [&](double number) { return contents_.rank_of(number); });
      if (values.size() > 2 && !contents_.is_consecutive() && !rules_.is_target &&
          !sounds_like_identifier(column_.name))
        made_.variable.edges = edges_between(values);
    } else {
      names.assign(contents_.texts.begin(), contents_.texts.end());
      std::ranges::transform(column_.texts, states.begin(), [&](const std::string& text) {
        return std::ranges::find(names, text) - names.begin();
      });
    }
    made_.cells.reserve(column_.cells.size());
    for (const std::int32_t cell : column_.cells)
      made_.cells.push_back(cell < 0 ? unobserved : states[cell]);
  }

  void find_rare_states() {
    constexpr double max_cases = 2;
    constexpr double max_share = 0.005;
    const std::vector<double> cases = made_.cases_by_state(rows_);
    const double most = std::min(max_cases, max_share * std::reduce(cases.begin(), cases.end()));
    if (most < 1 || std::ranges::count_if(cases, [&](double own) { return own > most; }) < 2)
      return;
    for (std::size_t state = 0; state < cases.size(); ++state) {
      if (cases[state] > 0 && cases[state] <= most) made_.rare_states.push_back(state);
    }
  }

  void describe() {
    const std::vector<std::string>& states = made_.variable.states;
    const bool is_binned = !made_.values.empty() || has_bins_of_dates(made_.variable);
    made_.use = states.empty()
                    ? fmt::format("a number, from {} to {}", contents_.values.begin()->first,
                                  contents_.values.rbegin()->first)
                    : fmt::format("{}: {}", count_of(states.size(), is_binned ? "bin" : "state"),
                                  join_names(states, listed_characters));
    if (!made_.rare_states.empty())
      made_.use += fmt::format("; {} too rare to learn from", made_.rare_states.size());
    if (contents_.filled < column_.cells.size())
      made_.use += "; " + count_of(column_.cells.size() - contents_.filled, "gap");
    if (!contents_.choice.empty())
      made_.warnings.push_back(
          {"doubtful-notation",
           fmt::format("in the column {}, {}", quote(column_.name), contents_.choice)});
    warn_of_similar_states();
  }

  /// Two that differ only in letter case may be slips, or as distinct as "Aa" and "AA".
  void warn_of_similar_states() {
    std::map<std::u32string, std::string_view> seen;
    for (const std::string& state : made_.variable.states) {
      const auto [other, is_new] = seen.try_emplace(fold_case(state), state);
      if (is_new) continue;
      return made_.warnings.push_back(
          {"similar-states",
           fmt::format("the column {} has both {} and {}, which were taken as two states",
                       quote(column_.name), quote(other->second), quote(state)),
           "if they mean the same, spell them alike"});
    }
  }

  TextColumn column_;
  const ColumnRules& rules_;
  const RowFacts& rows_;
  ColumnContents contents_;
  ColumnVariable made_;
};

}  // namespace

std::vector<double> ColumnVariable::cases_by_state(const RowFacts& rows) const {
  std::vector<double> cases(variable.states.size());
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (cells[row] != unobserved) cases[cells[row]] += rows.weight(row);
  }
  return cases;
}

ColumnVariable as_variable(TextColumn column, const ColumnRules& rules, const RowFacts& rows) {
  return ColumnJudge(std::move(column), rules, rows).run();
}

}  // namespace posteriori::detail
