#include "formats/csv/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/model_data.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

CsvTable::CsvTable(const Model& model, const std::filesystem::path& file, const CsvOptions& csv,
                   CsvReader::Kind kind, std::span<const std::string> expected)
    : matcher(ModelData::of(model).variable_names()),
      reader(
          file, [&](std::string_view name) { return matcher.find(name).has_value(); }, csv, kind),
      csv_(csv) {
  const std::vector<std::optional<std::size_t>> named = column_variables(model, matcher, reader);
  if (kind == CsvReader::Kind::cases) {
    find_weights(named);
  } else if (!csv.weight.empty()) {
    throw InputError("each row of a series is one step, so the rows take no weights");
  }
  std::vector<std::string> others;
  std::vector<std::size_t> variables;
  for (std::size_t column = 0; column < named.size(); ++column) {
    if (named[column]) {
      variables.push_back(*named[column]);
      columns.emplace_back(reader, column, model, variables.back());
    } else if (!reader.header()[column].empty() && column != weight_column_ &&
               reader.header()[column] != "IDnum" &&
               !match_name(expected, reader.header()[column])) {
      unused_.push_back(reader.header()[column]);
      others.push_back(quote(reader.header()[column]));
    }
  }
  data = DataTable(model, variables, reader.name());
  notify_unused("other-columns", "the model has no such variable", others);
  for (const Warning& warning : near_misses(model, reader, named))
    notify(warning.code, warning.message);
}

void CsvTable::find_weights(std::span<const std::optional<std::size_t>> named) {
  const std::optional<std::size_t> column = reader.weight_column();
  if (column && !named[*column]) {
    weight_column_ = column;
  } else if (!csv_.weight.empty()) {
    throw InputError(
        reader.locate(reader.header_line(),
                      fmt::format("the column {} names a variable, so it cannot hold the weights",
                                  quote(csv_.weight))));
  }
}

void CsvTable::warn_of_unused_weights() const {
  const auto found = std::find_if(unused_.begin(), unused_.end(), sounds_like_weights);
  if (weight_column_ || (found == unused_.end() && !reader.may_hold_counts())) return;
  reader.warn_of_unused_weights(found == unused_.end() ? "#" : *found);
}

void CsvTable::notify(std::string code, std::string message) const {
  if (csv_.notice) csv_.notice({std::move(code), std::move(message)});
}

void CsvTable::notify_unused(std::string code, std::string_view why,
                             std::span<const std::string> names) const {
  if (names.empty()) return;
  notify(std::move(code),
         fmt::format("not used as evidence, since {}: {}", why, join_names(names)));
}

void CsvTable::drop(std::size_t column) {
  columns.erase(columns.begin() + static_cast<std::ptrdiff_t>(column));
  data.columns.erase(data.columns.begin() + static_cast<std::ptrdiff_t>(column));
}

void CsvTable::resize(std::size_t rows) {
  data.resize(rows);
  if (takes_likelihoods) likelihoods.assign(rows, {});
}

bool CsvTable::read(const CsvRecord& record, CsvCells& cells, std::size_t row) {
  bool verbatim = false;
  try {
    verbatim = reader.split(record, cells);
  } catch (const InputError& error) {
    if (!on_bad_cell) throw;
    on_bad_cell(error);
    cells.cells.assign(reader.header().size(), "");
    if (weight_column_) cells.cells[*weight_column_] = "0";
  }
  data.lines[row] = record.line;
  RowLikelihoods* const uncertain = takes_likelihoods ? &likelihoods[row] : nullptr;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    DataTable::Column& column = data.columns[i];
    try {
      column.numeric ? column.values[row] = columns[i].read_number(cells, record.line)
                     : column.states[row] = columns[i].read(cells, record.line, uncertain);
    } catch (const InputError& error) {
      if (!on_bad_cell) throw;
      on_bad_cell(error);
      column.numeric ? column.values[row] = NAN : column.states[row] = unobserved;
    }
  }
  if (weight_column_)
    data.weights[row] =
        reader.read_weight(cells.cells[*weight_column_], record.line, *weight_column_);
  return verbatim;
}

bool CsvTable::read_batch(std::size_t max, CsvCells& cells) {
  const std::span<const CsvRecord> records = reader.next(max);
  resize(records.size());
  for (std::size_t row = 0; row < records.size(); ++row) read(records[row], cells, row);
  return !records.empty();
}

}  // namespace posteriori::detail
