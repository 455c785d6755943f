#include "posteriori/fit.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "formats/csv/series.hpp"
#include "model/model_data.hpp"
#include "model/time_slices.hpp"
#include "support/names.hpp"
#include "tasks/fit/em.hpp"
#include "tasks/fit/expansion.hpp"
#include "tasks/fit/m_step.hpp"

namespace posteriori {
namespace detail {
namespace {

/// A variable that its parents decide confounds nothing that they do not.
Model with_hidden_marked(const Model& model, const std::vector<bool>& is_given) {
  if (model.is_dynamic()) return model;
  ModelParts parts = ModelData::of(model);
  for (std::size_t i = 0; i < parts.variables.size(); ++i)
    parts.variables[i].hidden = !is_given[i] && !ModelData::of(model).is_deterministic(i) &&
                                !is_logic_gate(model, parts.variables[i]);
  return ModelData::share(std::move(parts));
}

FitAnswer fit_expanded(const Expansion& expansion, Dataset dataset, const FitOptions& fitting,
                       const Context& context) {
  std::vector<bool> is_given(expansion.network().variables().size());
  for (std::size_t i = 0; i < is_given.size(); ++i) is_given[i] = dataset.ever_given(i);
  FitAnswer answer = run_em(expansion.network(), std::move(dataset), fitting, context);
  answer.model = with_hidden_marked(expansion.collapse(answer.model), is_given);
  return answer;
}

/// On earlier rows a terminal variable's value would count as one more reading each time.
void check_terminal_values(const Model& model, const DataTable& table,
                           std::span<const std::size_t> series) {
  for (const DataTable::Column& column : table.columns) {
    if (ModelData::of(model).temporal_type(column.variable) != TemporalType::terminal) continue;
    std::vector<bool> has_ended(series.size());
    for (std::size_t row = 0; row < series.size(); ++row) {
      if (has_ended[series[row]]) {
        throw InputError(goes_on_after_terminal(fmt::format("row {}", row + 1),
                                                model.variables()[column.variable].name));
      }
      has_ended[series[row]] = !std::isnan(column[row]);
    }
  }
}

/// `series` numbers the rows' series from 0, for a dynamic model.
FitAnswer fit_table(const Model& model, DataTable table, std::span<const std::size_t> series,
                    const FitOptions& fitting, const Context& context) {
  const std::size_t rows = table.rows();
  check_terminal_values(model, table, series);
  const Expansion expansion(model, model.is_dynamic() ? longest_series(series) : 0,
                            table.variables(), context);
  if (model.is_dynamic()) table = series_as_rows(model, table, series);
  Dataset dataset(expansion.network(), table);
  dataset.add(table);
  FitAnswer answer = fit_expanded(expansion, std::move(dataset), fitting, context);
  if (model.is_dynamic()) answer.total_weight = static_cast<double>(answer.rows = rows);
  return answer;
}

FitAnswer fit_series(const Model& model, SeriesTable& table, const FitOptions& fitting,
                     const Context& context) {
  DataTable all = table.data;
  std::vector<std::size_t> series;
  for (CsvCells cells; table.read_step(cells);) {
    context.require_time("the fit");
    all.append_gaps(table.skipped, table.data.lines[0]);
    all.append(table.data, 0, 1);
    series.resize(all.rows(), table.series);
  }
  if (series.empty()) table.refuse_no_rows();
  return fit_table(model, std::move(all), series, fitting, context);
}

}  // namespace
}  // namespace detail

FitAnswer fit(const Model& model, std::span<const Observations> data, const FitOptions& fitting,
              const Options& options) {
  detail::ModelData::of(model).require_no_data("'fit'");
  const detail::Context context(options);
  detail::DataTable table = detail::checked_table(model, data, fitting.weights);
  if (table.rows() == 0) throw InputError("the data has no rows");
  if (model.is_dynamic() && !fitting.weights.empty())
    throw InputError("each row of a series is one step, so the rows take no weights");
  if (!fitting.series.empty() && (!model.is_dynamic() || fitting.series.size() != table.rows())) {
    throw InputError("series are for a dynamic model, and need one number for each row");
  }
  std::map<std::size_t, std::size_t> numbers;
  std::vector<std::size_t> series(model.is_dynamic() ? table.rows() : 0);
  for (std::size_t row = 0; row < fitting.series.size(); ++row)
    series[row] = numbers.try_emplace(fitting.series[row], numbers.size()).first->second;
  return detail::fit_table(model, std::move(table), series, fitting, context);
}

FitAnswer fit_csv(const Model& model, const std::filesystem::path& data, const FitOptions& fitting,
                  const Options& options, const CsvOptions& csv) {
  detail::ModelData::of(model).require_no_data("'fit'");
  constexpr std::size_t rows_per_batch = 4096;

  const detail::Context context(options);
  if (!fitting.weights.empty() || !fitting.series.empty())
    throw InputError("the weights and the series of a file's rows are columns of it");
  if (model.is_dynamic()) {
    detail::SeriesTable table(model, data, csv, detail::SeriesTable::Start::at_first_row);
    return detail::fit_series(model, table, fitting, context);
  }
  detail::CsvTable table(model, data, csv);
  table.warn_of_unused_weights();
  const detail::Expansion expansion(model, 0, table.data.variables(), context);
  detail::Dataset dataset(expansion.network(), table.data);
  for (detail::CsvCells cells; table.read_batch(rows_per_batch, cells);) {
    context.require_time("the fit");
    context.report({.stage = "reading", .fraction = table.reader.fraction()});
    dataset.add(table.data);
  }
  if (dataset.all_rows() == 0) table.refuse_no_rows();
  return detail::fit_expanded(expansion, std::move(dataset), fitting, context);
}

}  // namespace posteriori
