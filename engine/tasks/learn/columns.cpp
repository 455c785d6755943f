#include "tasks/learn/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "model/bins.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t default_bins = 4;
constexpr std::size_t max_whole_states = 20;
constexpr std::size_t max_text_states = 255;
constexpr std::size_t listed_characters = 60;

/// Each distinct value with the weight of its rows.
using ValueWeights = std::map<double, double>;

/// The number of fewest digits that is above `low` and not above `high`.
double roundest_between(double low, double high) {
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded =
        plain_number(fmt::format("{:.{}g}", low / 2 + high / 2, digits)).value_or(high);
    if (rounded > low && rounded <= high) return rounded;
  }
  return high;
}

/// Each bin takes about an equal share of the weight that is left. No value weighs more than `cap`.
std::vector<double> edges_by_share(const ValueWeights& values, std::size_t bins, double cap) {
  double left = 0;
  for (const auto& [value, weight] : values) left += std::min(weight, cap);
  std::vector<double> edges{-HUGE_VAL};
  double filled = 0;
  double last = 0;
  for (const auto& [value, whole] : values) {
    const double weight = std::min(whole, cap);
    if (filled > 0 && bins > 1 && filled + weight / 2 > left / static_cast<double>(bins)) {
      edges.push_back(roundest_between(last, value));
      left -= std::exchange(filled, 0);
      --bins;
    }
    filled += weight;
    last = value;
  }
  edges.push_back(HUGE_VAL);
  return edges;
}

/// The outer bins have no end. A heavy value takes one bin, and leaves the others to the rest.
std::vector<double> even_edges(const ValueWeights& values, std::size_t bins) {
  std::vector<double> edges = edges_by_share(values, bins, HUGE_VAL);
  if (edges.size() > bins) return edges;
  std::vector<double> weights;
  weights.reserve(values.size());
  for (const auto& [value, weight] : values) weights.push_back(weight);
  std::ranges::sort(weights);
  std::partial_sum(weights.begin(), weights.end(), weights.begin());
  double share = HUGE_VAL;
  for (std::size_t heavy = 0; heavy < bins; ++heavy)
    share =
        std::min(share, weights[weights.size() - 1 - heavy] / static_cast<double>(bins - heavy));
  return share > 0 ? edges_by_share(values, bins, share) : edges;
}

std::vector<std::string> bin_names(std::span<const double> edges) {
  std::vector<std::string> names;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    names.push_back(edges.size() == 2       ? "any"
                    : i == 1                ? fmt::format("below {}", edges[i])
                    : i + 1 == edges.size() ? fmt::format("{} or more", edges[i - 1])
                                            : fmt::format("{} to {}", edges[i - 1], edges[i]));
  }
  return names;
}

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

/// No two rows share it. Measurements may not either, so numbers must also be whole, and either run
/// without a break or be named as identifiers are.
bool is_identifier(const TextColumn& column, std::size_t distinct, std::size_t filled,
                   const ValueWeights& values, bool is_whole) {
  if (distinct < filled || filled <= max_whole_states) return false;
  return values.empty() || (is_whole && (sounds_like_identifier(column.name) ||
                                         values.rbegin()->first - values.begin()->first + 1 ==
                                             static_cast<double>(distinct)));
}

bool is_word(const std::string& text) { return !plain_number(text); }

/// What the cells of a column hold.
struct ColumnContents {
  std::vector<std::string> texts{};  ///< Those that occur.
  ValueWeights values{};             ///< Empty unless all are numbers.
  std::vector<double> numbers{};     ///< For each of the column's texts, or NaN.
  std::size_t filled = 0;
};

ColumnContents contents_of(const TextColumn& column, std::span<const double> weights,
                           std::span<const std::uint64_t> lines) {
  std::vector<double> totals(column.texts.size(), -1);
  std::size_t filled = 0;
  for (std::size_t row = 0; row < column.cells.size(); ++row) {
    const std::int32_t cell = column.cells[row];
    if (cell < -1 || cell >= std::ssize(totals))
      throw InputError(fmt::format("row {}: the column {} has no text at position {}", row,
                                   quote(column.name), cell));
    if (cell >= 0)
      totals[cell] = std::max(totals[cell], 0.0) + (weights.empty() ? 1 : weights[row]);
    filled += cell >= 0 ? 1 : 0;
  }
  std::vector<std::string> texts;
  ValueWeights values;
  std::vector<double> numbers;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    numbers.push_back(plain_number(column.texts[i]).value_or(NAN));
    if (totals[i] >= 0) texts.push_back(column.texts[i]);
    if (totals[i] >= 0 && !std::isnan(numbers[i])) values[numbers[i]] += totals[i];
  }
  const auto words = static_cast<std::size_t>(std::ranges::count_if(texts, is_word));
  if (column.is_categorical && column.texts.size() <= max_text_states) values.clear();
  if (words > 0 && values.size() > std::max(max_whole_states, 9 * words)) {
    const auto cell = std::ranges::find_if(
        column.cells, [&](std::int32_t text) { return text >= 0 && std::isnan(numbers[text]); });
    const std::size_t row = cell - column.cells.begin();
    throw InputError(
        fmt::format("the column {} holds numbers, but {} {} has {}; correct that or make it a gap, "
                    "or leave the column out with `ignore`",
                    quote(column.name), lines.empty() ? "row" : "line",
                    lines.empty() ? row : lines[row], quote(column.texts[*cell])));
  }
  if (words > 0) values.clear();
  if (values.empty()) std::ranges::sort(texts);
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
  return {std::move(texts), std::move(values), std::move(numbers), filled};
}

}  // namespace

ColumnVariable as_variable(const TextColumn& column, std::span<const double> weights,
                           std::optional<std::size_t> bins, std::span<const std::uint64_t> lines) {
  const ColumnContents contents = contents_of(column, weights, lines);
  const std::vector<std::string>& texts = contents.texts;
  const ValueWeights& values = contents.values;
  const std::vector<double>& numbers = contents.numbers;
  const std::size_t filled = contents.filled;
  const bool is_whole = std::ranges::all_of(
      values, [](const auto& each) { return each.first == std::floor(each.first); });
  ColumnVariable made{{column.name}};
  if (filled == 0) return {made.variable, {}, "left out, since it is empty"};
  if (is_identifier(column, texts.size(), filled, values, is_whole))
    return {made.variable, {}, "left out, since it is an identifier"};
  std::vector<State> states(numbers.size());
  if (column.is_categorical && states.size() <= max_text_states) {
    made.variable.states = column.texts;
    std::iota(states.begin(), states.end(), 0);
  } else if (values.size() > bins.value_or(is_whole ? max_whole_states : default_bins)) {
    made.variable.edges = even_edges(values, bins.value_or(default_bins));
    made.variable.states = bin_names(made.variable.edges);
    std::ranges::transform(numbers, states.begin(), [&](double number) {
      return bin_holding(made.variable.edges, number).value_or(0);
    });
  } else if (!values.empty()) {
    for (const auto& [value, weight] : values)
      made.variable.states.push_back(fmt::format("{}", value + 0.0));
    std::ranges::transform(numbers, states.begin(), [&](double number) {
      return std::distance(values.begin(), values.lower_bound(number));
    });
  } else if (texts.size() <= max_text_states) {
    std::ranges::transform(column.texts, states.begin(), [&](const std::string& text) {
      return std::ranges::lower_bound(texts, text) - texts.begin();
    });
    made.variable.states = texts;
  } else {
    const auto word = std::ranges::find_if(texts, is_word);
    throw InputError(
        fmt::format("the column {} has {} distinct texts, such as {}, and {} is the most for one "
                    "variable; group them, or leave it out with `ignore`",
                    quote(column.name), with_commas(texts.size()), quote(*word), max_text_states));
  }
  made.cells.reserve(column.cells.size());
  for (const std::int32_t cell : column.cells)
    made.cells.push_back(cell < 0 ? unobserved : states[cell]);
  made.use = fmt::format(
      "{}: {}",
      count_of(made.variable.states.size(), made.variable.edges.empty() ? "state" : "bin"),
      join_names(made.variable.states, listed_characters));
  if (filled < column.cells.size())
    made.use += "; " + count_of(column.cells.size() - filled, "gap");
  return made;
}

std::optional<Warning> similar_states(const Variable& variable) {
  std::map<std::u32string, std::string_view> seen;
  for (const std::string& state : variable.states) {
    const auto [other, is_new] = seen.try_emplace(fold_case(state), state);
    if (is_new) continue;
    return Warning{"similar-states",
                   fmt::format("the column {} has both {} and {}, which were taken as two states",
                               quote(variable.name), quote(other->second), quote(state)),
                   "if they mean the same, spell them alike"};
  }
  return std::nullopt;
}

}  // namespace posteriori::detail
