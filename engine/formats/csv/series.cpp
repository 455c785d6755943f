#include "formats/csv/series.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/notation.hpp"

namespace posteriori::detail {

SeriesTable::SeriesTable(const Model& model, const std::filesystem::path& file,
                         const CsvOptions& csv, Start start)
    : CsvTable(model, file, csv, CsvReader::Kind::series,
               std::vector<std::string>{"series", "step"}),
      start_(start),
      series_column_(column_named("series")),
      step_column_(column_named("step")) {}

std::optional<std::size_t> SeriesTable::column_named(std::string_view name) const {
  return matcher.find(name) ? std::nullopt : match_name(reader.header(), name);
}

void SeriesTable::fail(std::string_view message) const {
  throw InputError(reader.locate(data.lines[0], message));
}

bool SeriesTable::read_step(CsvCells& cells) {
  if (!read_batch(1, cells)) return false;
  // A blank line is a step without findings, in the series of the line before.
  const std::string_view name = series_column_ ? cells.cells[*series_column_] : "";
  if (!name.empty() || numbers_.empty())
    series = numbers_.try_emplace(std::string(name), numbers_.size()).first->second;
  const double step =
      step_column_ ? reader.notation(*step_column_).number(cells.cells[*step_column_]).value_or(NAN)
                   : NAN;
  if (step_column_ && std::isnan(step) && !is_gap_cell(cells.cells[*step_column_]) &&
      !std::exchange(has_doubted_step_, true)) {
    notify("doubtful-column",
           reader.locate(
               data.lines[0],
               fmt::format("the step {} is no number, so each such row counts as the next step",
                           quote(cells.cells[*step_column_]))));
  }
  const bool is_first = series == next_steps_.size();
  if (is_first) next_steps_.push_back(start_ == Start::at_zero ? 0 : NAN);
  double& next = next_steps_[series];
  const double gap = std::isnan(step - next) ? 0 : step - next;
  if (gap < 0 || gap != std::floor(gap))
    fail(
        fmt::format("the step is {}, where {} or a later one is next in its series; sort the rows, "
                    "and count the steps by ones",
                    next + gap, next));
  if (gap > limits::skipped_steps)
    fail(
        fmt::format("the step is {}, so more than {} steps would pass without a row; count the "
                    "steps by ones, from 0",
                    next + gap, with_commas(limits::skipped_steps)));
  if (is_first && series == 0 && gap > 0)
    notify(
        "doubtful-column",
        reader.locate(data.lines[0],
                      fmt::format("steps count from 0, so {} without readings came before this row",
                                  count_of(static_cast<std::size_t>(gap), "step"))));
  skipped = static_cast<std::size_t>(gap);
  next = (std::isnan(step) ? next : step) + 1;
  return true;
}

}  // namespace posteriori::detail
