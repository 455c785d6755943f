#include "tasks/learn/contents.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "support/names.hpp"
#include "support/notation.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// The weight of each text's rows, or -1 if it has none.
std::vector<double> totals_by_text(const TextColumn& column, const RowFacts& rows) {
  std::vector<double> totals(column.texts.size(), -1);
  for (std::size_t row = 0; row < column.cells.size(); ++row) {
    const std::int32_t cell = column.cells[row];
    if (cell < -1 || cell >= std::ssize(totals))
      throw InputError(fmt::format("{}: the column {} has no text at position {}", rows.place(row),
                                   quote(column.name), cell));
    if (cell >= 0) totals[cell] = std::max(totals[cell], 0.0) + rows.weight(row);
  }
  return totals;
}

void merge_equal(ValueWeights& values) {
  std::ranges::sort(values, {}, &ValueWeights::value_type::first);
  ValueWeights merged;
  for (const auto& [value, weight] : values) {
    if (merged.empty() || merged.back().first != value) merged.emplace_back(value, 0);
    merged.back().second += weight;
  }
  values = std::move(merged);
}

bool is_plainly(std::string text, double number) {
  std::ranges::replace(text, ',', '.');
  return plain_number(text) == number;
}

/// Such as 7 and 007, or 1.1 and 1.10; but 7 and 7.0 are one number.
bool differ_as_codes(std::string_view a, std::string_view b, double number) {
  const auto is_digits = [](std::string_view text) {
    return text.find_first_not_of("0123456789.") == std::string_view::npos;
  };
  const bool has_point = a.find('.') != std::string_view::npos;
  return a != b && is_digits(a) && is_digits(b) &&
         has_point == (b.find('.') != std::string_view::npos) &&
         (!has_point || (number != std::floor(number) && a.front() == b.front()));
}

}  // namespace

ColumnContents::ColumnContents(TextColumn& column, const RowFacts& rows)
    : numbers(column.texts.size(), NAN) {
  std::vector<double> totals = totals_by_text(column, rows);
  if (!column.is_categorical || column.texts.size() > max_text_states) {
    read_numbers(column, rows, totals);
    check_for_codes(column, totals);
  }
  filled = column.cells.size() - std::ranges::count(column.cells, -1);
  std::vector<std::pair<double, std::string_view>> order;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (totals[i] >= 0) order.emplace_back(values.empty() ? 0 : numbers[i], column.texts[i]);
  }
  // Of so many numbers, only the count matters.
  if (values.size() <= max_text_states) std::ranges::sort(order);
  for (const auto& [number, text] : order) {
    if (texts.empty() || texts.back() != text) texts.emplace_back(text);
  }
}

void ColumnContents::read_numbers(TextColumn& column, const RowFacts& rows,
                                  std::vector<double>& totals) {
  std::vector<std::string_view> cells;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (totals[i] >= 0) cells.emplace_back(column.texts[i]);
  }
  const Notation notation(cells, rows.separator);
  const auto is_date = [&](std::string_view cell) {
    return is_gap_among_numbers(cell, true) || notation.date(cell);
  };
  are_dates = std::ranges::all_of(cells, is_date);
  for (std::size_t i = 0; i < totals.size(); ++i) {
    const std::string& text = column.texts[i];
    numbers[i] = (are_dates ? notation.date(text) : notation.number(text)).value_or(NAN);
    if (totals[i] < 0 || std::isnan(numbers[i])) continue;
    values.emplace_back(numbers[i], totals[i]);
    are_plain = are_plain && !are_dates && is_plainly(text, numbers[i]);
  }
  merge_equal(values);
  const auto is_word = [&](std::int32_t i) {
    return i >= 0 && totals[i] >= 0 && std::isnan(numbers[i]) &&
           !is_gap_among_numbers(column.texts[i], values.size() > max_whole_states);
  };
  std::size_t words = 0;
  for (std::int32_t i = 0; i < std::ssize(totals); ++i) words += is_word(i) ? 1 : 0;
  if (words > 0 && values.size() > std::max(max_whole_states, 9 * words)) {
    const auto cell = std::ranges::find_if(column.cells, is_word);
    fault = fmt::format("it holds numbers, but {} has {}", rows.place(cell - column.cells.begin()),
                        quote(column.texts[*cell]));
  }
  if (words > 0) values.clear();
  if (values.empty()) return;
  choice = notation.choice();
  for (std::int32_t& cell : column.cells) {
    if (cell >= 0 && std::isnan(numbers[cell])) totals[std::exchange(cell, -1)] = -1;
  }
}

void ColumnContents::check_for_codes(const TextColumn& column, std::span<const double> totals) {
  // A measure with two decimals has values such as 1.05, and the number of a version has none.
  const auto has_hundredths = [](const std::string& text) {
    return text.find(".0") < text.size() - 2;
  };
  if (std::ranges::any_of(column.texts, is_long_code)) values.clear();
  if (values.empty() || are_dates || values.size() > max_text_states ||
      (values.size() > max_whole_states && std::ranges::any_of(column.texts, has_hundredths)))
    return;
  std::map<double, std::string_view> seen;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    if (totals[i] < 0) continue;
    const std::string_view other = seen.try_emplace(numbers[i], column.texts[i]).first->second;
    if (!differ_as_codes(other, column.texts[i], numbers[i])) continue;
    choice = fmt::format("{} and {} were taken for different codes", quote(other),
                         quote(column.texts[i]));
    return values.clear();
  }
}

std::size_t ColumnContents::rank_of(double number) const {
  return std::ranges::lower_bound(values, number, {}, &ValueWeights::value_type::first) -
         values.begin();
}

bool ColumnContents::is_whole() const {
  return std::ranges::all_of(values,
                             [](const auto& each) { return each.first == std::floor(each.first); });
}

bool ColumnContents::is_consecutive() const {
  return !values.empty() && is_whole() &&
         values.rbegin()->first - values.begin()->first + 1 == static_cast<double>(values.size());
}

}  // namespace posteriori::detail
