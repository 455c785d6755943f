#include <fmt/format.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "formats/csv/reader.hpp"
#include "formats/csv/variables.hpp"
#include "formats/data/readers.hpp"
#include "model/arrays/array_model.hpp"
#include "support/byte_reader.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"
#include "support/text_file.hpp"

namespace posteriori {
namespace detail {
namespace {

void add_json_cells(const JsonValue& value, std::span<const std::size_t> shape,
                    ArrayBuilder& cells) {
  const bool is_list = value.kind() == JsonKind::array;
  const std::vector<JsonValue> items = is_list ? value.items() : std::vector<JsonValue>();
  if (is_list == shape.empty() || (is_list && items.size() != shape.front())) {
    value.fail(fmt::format("the rows of {} differ in length; fill the short ones with null",
                           quote(value.key())));
  }
  for (const JsonValue& item : items) add_json_cells(item, shape.subspan(1), cells);
  if (is_list) return;
  if (value.kind() == JsonKind::null || value.text() == "NA") return cells.add_gap();
  const bool is_number = value.kind() == JsonKind::number || value.text() == "-inf";
  if (value.text() == "inf") return cells.add_number(HUGE_VAL);
  is_number ? cells.add_number(value.number()) : cells.add_word(value.text());
}

void add_cell(std::string_view cell, std::optional<double> number, ArrayBuilder& cells) {
  number ? cells.add_number(*number) : is_gap_cell(cell) ? cells.add_gap() : cells.add_word(cell);
}

Data read_csv_columns(const std::filesystem::path& file, const CsvOptions& csv) {
  constexpr std::size_t rows_at_once = 4096;
  // With one column a blank line is a missing value, as in a series.
  CsvReader reader(file, {}, csv, CsvReader::Kind::series);
  std::vector<ArrayBuilder> columns(reader.header().size());
  CsvCells row;
  for (auto records = reader.next(rows_at_once); !records.empty();
       records = reader.next(rows_at_once)) {
    for (const CsvRecord& record : records) {
      reader.split(record, row);
      for (std::size_t i = 0; i < columns.size(); ++i)
        add_cell(row.cells[i], reader.notation(i).number(row.cells[i]), columns[i]);
    }
  }
  if (columns.empty() || columns.front().size() == 0) reader.refuse_no_rows();
  Data data;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::string& name = reader.header()[i];
    if (plain_number(name) || !reader.has_header())
      reader.fail(reader.header_line(), i, "a column needs a name; give a matrix as NAME=FILE");
    if (name.empty()) continue;
    const auto [entry, is_new] = data.emplace(name, std::move(columns[i]).finish());
    if (!is_new) reader.fail(reader.header_line(), i, "two columns have this name");
    if (entry->second.labels.empty()) reader.notify_of_notation(i);
  }
  return data;
}

/// R and pandas name the rows and the columns unless they are told not to, and leave the corner
/// empty. The names from pandas count from 0, so a matrix that truly starts so needs NA there.
bool is_header_with_corner(std::span<const std::string_view> cells) {
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const std::optional<double> number = plain_number(cells[i]);
    if (number ? *number != static_cast<double>(i - 1) : is_gap_cell(cells[i])) return false;
  }
  return cells.size() > 1 && cells.front().empty();
}

Array read_csv_matrix(std::string_view text, const Source& source) {
  const std::string_view head = text.substr(0, text.find('\n'));
  char separator = ' ';
  for (const char other : {',', '\t', ';'}) {
    if (head.find(other) != std::string_view::npos) separator = other;
  }
  ArrayBuilder cells;
  Shape shape(2);
  CsvCells row;
  text = text.substr(0, text.find_last_not_of('\n') + 1);
  bool has_row_names = false;
  for (Line line = 1; !text.empty(); ++line) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    split_record(text.substr(0, end), separator, true, row);
    text.remove_prefix(std::min(end + 1, text.size()));
    if (row.cells.empty()) row.cells.emplace_back();
    if (line == 1) has_row_names = is_header_with_corner(row.cells);
    if (has_row_names) row.cells.erase(row.cells.begin());
    if (line == 1) shape[1] = row.cells.size();
    if (line == 1 && has_row_names) continue;
    ++shape[0];
    if (row.cells.size() != shape[1]) {
      source.fail(line, fmt::format("this row has {}, but the first has {}",
                                    count_of(row.cells.size(), "cell"), shape[1]));
    }
    for (const std::string_view cell : row.cells) {
      const std::optional<double> number = plain_number(cell);
      if (!number && !is_gap_cell(cell))
        source.fail(line, quote(cell) + " is not a number; one array's file has no header");
      add_cell(cell, number, cells);
    }
  }
  Array array = std::move(cells).finish();
  array.shape = shape[1] == 1 ? Shape{shape[0]} : shape;
  return array;
}

}  // namespace

void ArrayBuilder::add_number(double value) {
  const bool is_word = !array_.labels.empty() && !std::isnan(value);
  array_.values.push_back(is_word ? position_of(fmt::format("{}", value)) : value);
}

double ArrayBuilder::position_of(const std::string& label) {
  const auto [entry, is_new] = positions_.try_emplace(label, array_.labels.size());
  if (is_new) array_.labels.push_back(label);
  return entry->second;
}

void ArrayBuilder::add_word(std::string_view word) {
  const std::u32string folded = word.size() <= 5 ? fold_case(word) : U"";
  const bool is_truth = folded == U"true" || folded == U"false";
  if (array_.labels.empty()) {
    for (const std::string& label : is_truth ? truth_labels() : std::vector<std::string>())
      (void)position_of(label);
    for (double& value : array_.values) {
      if (!std::isnan(value)) value = position_of(fmt::format("{}", value));
    }
  }
  array_.values.push_back(
      position_of(is_truth ? truth_labels()[folded == U"true" ? 1 : 0] : std::string(word)));
}

Array ArrayBuilder::finish() && {
  array_.shape = {array_.values.size()};
  return std::move(array_);
}

Array from_column_major(Array array) {
  if (array.shape.size() < 2) return array;
  const std::vector<double> given = array.values;
  for (std::size_t at = 0; at < given.size(); ++at) {
    std::size_t rest = at;
    std::size_t place = 0;
    for (const std::size_t length : array.shape)
      place = place * length + std::exchange(rest, rest / length) % length;
    array.values[place] = given[at];
  }
  return array;
}

Data read_json_data(const JsonValue& object) {
  Data data;
  for (const JsonValue& member : object.members()) {
    const Shape shape = member.kind() == JsonKind::array ? member.shape() : Shape();
    if (member.is_annotation() && member.kind() == JsonKind::string) continue;
    ArrayBuilder cells;
    add_json_cells(member, shape, cells);
    (data[std::string(member.key())] = std::move(cells).finish()).shape = shape;
  }
  return data;
}

}  // namespace detail

Data load_data(const std::filesystem::path& file,
               const std::function<void(const Warning&)>& notice) {
  const detail::Source source{file.string()};
  if (file.extension() == ".npy" || file.extension() == ".png" || file.extension() == ".pgm")
    source.fail(detail::no_line,
                "this file holds one array and not its name; give it as NAME=FILE");
  if (file.extension() == ".csv" || file.extension() == ".tsv")
    return detail::read_csv_columns(file, {.notice = notice});
  const std::string text = detail::read_text(file);
  if (file.extension() == ".json" || text[text.find_first_not_of(" \t\n")] == '{') {
    const detail::JsonDocument document = detail::parse_json(text, source);
    return detail::read_json_data(detail::JsonValue(document));
  }
  if (detail::looks_like_bugs_table(text)) return detail::read_bugs_table(text, source);
  if (detail::looks_like_r_data(text)) return detail::read_r_data(text, source);
  // The reader of tables opens the file anew, and a pipe has been used up.
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored))
    source.fail(detail::no_line, "a table of data cannot come from a pipe; save it as a .csv file");
  return detail::read_csv_columns(file, {.notice = notice});
}

Array load_array(const std::filesystem::path& file) {
  detail::ByteReader reader(file);
  std::string bytes;
  for (std::string_view more = reader.next(); !more.empty(); more = reader.next()) {
    if ((bytes += more).size() > detail::limits::file_bytes)
      reader.source().exceed(detail::no_line, "the file is larger than the limit of 1 GiB");
  }
  if (bytes.starts_with("\x93NUMPY")) return detail::read_npy(bytes, reader.source());
  if (bytes.starts_with("\x89PNG")) return detail::read_png(bytes, reader.source());
  if (bytes.starts_with("P2") || bytes.starts_with("P5"))
    return detail::read_pgm(bytes, reader.source());
  if (bytes.starts_with("\xFF\xD8\xFF"))
    reader.source().fail(detail::no_line, "this is a JPEG image; save it as PNG or PGM");
  return detail::read_csv_matrix(detail::decode_text(bytes, reader.source()), reader.source());
}

}  // namespace posteriori
