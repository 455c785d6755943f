#include "formats/csv/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "formats/csv/reader.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Numbers the distinct cells of one column.
class CellNumbers {
 public:
  std::int32_t number_of(std::string_view cell, TextColumn& column) {
    if (const auto known = numbers_.find(cell); known != numbers_.end()) return known->second;
    std::string text(without_padding(cell));
    const std::int32_t number =
        is_gap_cell(text) ? -1 : static_cast<std::int32_t>(column.texts.size());
    if (number >= 0) column.texts.push_back(std::move(text));
    numbers_.emplace(cell, number);
    return number;
  }

  /// Gives the states their places before any cell is read.
  void declare(std::span<const std::string> states, TextColumn& column) {
    column.is_categorical = !states.empty();
    for (const std::string& state : states) number_of(state, column);
  }

 private:
  std::unordered_map<std::string, std::int32_t, ModelParts::NameHash, std::equal_to<>> numbers_;
};

std::vector<double> take_weights(std::vector<TextColumn>& columns, std::size_t position,
                                 std::span<const std::uint64_t> lines, const CsvReader& reader) {
  const TextColumn& column = columns[position];
  std::vector<double> weights;
  weights.reserve(column.cells.size());
  for (const std::int32_t cell : column.cells) {
    const std::string_view text = cell < 0 ? std::string_view() : column.texts[cell];
    weights.push_back(reader.read_weight(text, lines[weights.size()], position));
  }
  columns.erase(columns.begin() + static_cast<std::ptrdiff_t>(position));
  return weights;
}

/// Whether the last row has the sums of half the columns of numbers that it fills, and no label
/// that another row has.
bool ends_in_sums(std::span<const TextColumn> columns, const CsvReader& reader) {
  constexpr std::size_t min_terms = 5;
  std::size_t filled = 0;
  std::size_t sums = 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::vector<std::int32_t>& cells = columns[i].cells;
    if (cells.back() < 0) continue;
    const auto number_of = [&](std::int32_t cell) {
      return cell < 0 ? std::nullopt : reader.notation(i).number(columns[i].texts[cell]);
    };
    if (std::ranges::count(cells, cells.back()) > 1) return false;
    const std::optional<double> last = number_of(cells.back());
    if (!last) continue;
    double sum = 0;
    std::size_t terms = 0;
    // No sum of numbers that are not negative comes back down, so most columns end this soon.
    for (std::size_t row = 0; row + 1 < cells.size() && sum < 2 * *last; ++row) {
      const double term = number_of(cells[row]).value_or(0);
      sum += term;
      terms += term > 0 ? 1 : 0;
    }
    ++filled;
    sums += terms >= min_terms && std::abs(sum - *last) <= 1e-4 * *last ? 1 : 0;
  }
  return sums > 0 && 2 * sums >= filled;
}

/// A row that is labelled as a total, by a label that is too rare for a state.
std::optional<std::size_t> find_total(std::span<const TextColumn> columns) {
  const auto is_label = [](std::string_view text) {
    if (text.size() > 12) return false;
    std::u32string word = fold_case(text);
    if (word.ends_with(U':')) word.pop_back();
    return word == U"total" || word == U"totals" || word == U"grand total" || word == U"sum";
  };
  for (const TextColumn& column : columns) {
    const auto label = std::ranges::find_if(column.texts, is_label) - column.texts.begin();
    if (label < std::ssize(column.texts) && std::ranges::count(column.cells, label) == 1)
      return std::ranges::find(column.cells, label) - column.cells.begin();
  }
  return std::nullopt;
}

/// Without a model, nothing says which of the names "#0" is.
void refuse_indices_among_names(std::span<const TextColumn> columns,
                                std::span<const std::uint64_t> lines, const CsvReader& reader) {
  const auto is_index = [](const std::string& text) {
    return text.size() > 1 && text[0] == '#' &&
           text.find_first_not_of("0123456789", 1) > text.size();
  };
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::vector<std::string>& texts = columns[i].texts;
    const auto index = std::ranges::find_if(texts, is_index);
    if (index == texts.end() || std::ranges::all_of(texts, is_index)) continue;
    const auto cell = std::ranges::find(columns[i].cells, index - texts.begin());
    reader.fail(lines[cell - columns[i].cells.begin()], i,
                fmt::format("{} is the position of a state, but without a model the states have no "
                            "order; write its name",
                            quote(*index)));
  }
}

}  // namespace

TextTable::TextTable(const std::filesystem::path& file, const CsvOptions& csv,
                     const Context& context) {
  CsvReader reader(file, {}, csv);
  separator = reader.separator();
  const std::vector<std::string>& header = reader.header();
  const std::optional<std::size_t> weight = reader.weight_column();
  if (!weight && reader.may_hold_counts()) reader.warn_of_unused_weights("#");
  for (const std::string& name : header) columns.push_back({std::string(without_padding(name))});
  std::vector<CellNumbers> numbers(columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i)
    numbers[i].declare(reader.declared_states(i), columns[i]);
  std::vector<CsvCells> rows;
  for (std::span<const CsvRecord> records; !(records = reader.next(1024)).empty();) {
    context.require_time("reading the table");
    context.report({.stage = "reading", .fraction = reader.fraction()});
    rows.resize(records.size());
    for (const CsvRecord& record : records) lines.push_back(record.line);
    context.executor().for_each(records.size(), [&](std::size_t row, std::size_t /*worker*/) {
      reader.split(records[row], rows[row]);
    });
    context.executor().for_each(columns.size(), [&](std::size_t i, std::size_t /*worker*/) {
      columns[i].cells.resize(lines.size());
      std::int32_t* next = &columns[i].cells[lines.size() - rows.size()];
      for (const CsvCells& row : rows) *next++ = numbers[i].number_of(row.cells[i], columns[i]);
    });
  }
  if (lines.empty()) reader.refuse_no_rows();
  if (reader.is_case_file()) refuse_indices_among_names(columns, lines, reader);
  if (ends_in_sums(columns, reader)) {
    reader.notify("totals", lines.back(),
                  "this row holds the totals of the others, and was left out");
    lines.pop_back();
    for (TextColumn& column : columns) column.cells.pop_back();
  } else if (const auto row = find_total(columns)) {
    reader.notify("totals", lines[*row],
                  "this row may hold totals, but was taken for a case; if it is none, remove it");
  }
  if (weight) weights = take_weights(columns, *weight, lines, reader);
}

}  // namespace posteriori::detail
