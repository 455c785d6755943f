#include "formats/csv/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "formats/csv/reader.hpp"
#include "formats/csv/variables.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"

namespace posteriori::detail {
namespace {

/// Numbers the distinct cells of one column.
class CellNumbers {
 public:
  std::int32_t number_of(std::string_view cell, const CsvReader& reader, TextColumn& column) {
    if (const auto known = numbers_.find(cell); known != numbers_.end()) return known->second;
    std::string text(without_padding(cell));
    if (reader.number(text)) std::ranges::replace(text, ',', '.');
    const std::int32_t number =
        is_gap_cell(text) ? -1 : static_cast<std::int32_t>(column.texts.size());
    if (number >= 0) column.texts.push_back(std::move(text));
    numbers_.emplace(cell, number);
    return number;
  }

 private:
  std::unordered_map<std::string, std::int32_t, ModelParts::NameHash, std::equal_to<>> numbers_;
};

std::vector<double> take_weights(std::vector<TextColumn>& columns, std::size_t position,
                                 std::span<const std::uint64_t> lines, const CsvReader& reader) {
  const TextColumn& column = columns[position];
  std::vector<double> weights;
  for (const std::int32_t cell : column.cells) {
    const std::string_view text = cell < 0 ? std::string_view() : column.texts[cell];
    if (weights.emplace_back(plain_number(text).value_or(-1)) >= 0) continue;
    reader.fail(
        lines[weights.size() - 1], position,
        fmt::format("a weight is a number that is not negative, but this is {}", quote(text)));
  }
  columns.erase(columns.begin() + static_cast<std::ptrdiff_t>(position));
  return weights;
}

}  // namespace

TextTable::TextTable(const std::filesystem::path& file, const CsvOptions& csv,
                     const Context& context) {
  CsvReader reader(file, {}, csv.raw);
  if (const auto note = reader.skipped_lines(); note && csv.notice) csv.notice(*note);
  const std::vector<std::string>& header = reader.header();
  const std::optional<std::size_t> weight =
      match_name(header, csv.weight.empty() ? "NumCases" : csv.weight);
  if (!weight && !csv.weight.empty()) {
    throw InputError(reader.locate(
        reader.header_line(), fmt::format("there is no column {} of weights{}", quote(csv.weight),
                                          suggestion(header, csv.weight))));
  }
  for (const std::string& name : header) columns.push_back({std::string(without_padding(name))});
  std::vector<CellNumbers> numbers(columns.size());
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
      for (const CsvCells& row : rows)
        *next++ = numbers[i].number_of(row.cells[i], reader, columns[i]);
    });
  }
  if (lines.empty()) reader.refuse_no_rows();
  if (weight) weights = take_weights(columns, *weight, lines, reader);
}

}  // namespace posteriori::detail
