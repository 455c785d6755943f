#include "posteriori/fit.hpp"
#include "model/model_data.hpp"

#include <fmt/format.h>

#include <map>

#include "formats/csv/table.hpp"
#include "support/numbers.hpp"
#include "tasks/fit/em.hpp"
#include "tasks/fit/expansion.hpp"

namespace posteriori {
namespace detail {
namespace {

FitAnswer fit_expanded(const Expansion& expansion, Dataset dataset, const FitOptions& fitting,
                       const Context& context) {
  FitAnswer answer = run_em(expansion.network(), std::move(dataset), fitting, context);
  answer.model = expansion.collapse(answer.model);
  return answer;
}

/// `series` numbers the rows' series from 0, for a dynamic model.
FitAnswer fit_table(const Model& model, DataTable table, std::span<const std::size_t> series,
                    const FitOptions& fitting, const Context& context) {
  const std::size_t rows = table.rows();
  const Expansion expansion(model, model.is_dynamic() ? longest_series(series) : 0,
                            table.variables(), context.seed);
  if (model.is_dynamic()) table = series_as_rows(model, table, series);
  Dataset dataset(expansion.network(), table);
  dataset.add(table);
  FitAnswer answer = fit_expanded(expansion, std::move(dataset), fitting, context);
  if (model.is_dynamic()) answer.total_weight = static_cast<double>(answer.rows = rows);
  return answer;
}

/// Its position, or the number of columns if there is none or a variable has that name.
std::size_t column_named(const CsvTable& table, std::string_view name) {
  const std::vector<std::string>& header = table.reader.header();
  return table.matcher.find(name) ? header.size()
                                  : match_name(header, name).value_or(header.size());
}

FitAnswer fit_series(const Model& model, CsvTable& table, const FitOptions& fitting,
                     const Context& context) {
  const std::size_t series_column = column_named(table, "series");
  const std::size_t step_column = column_named(table, "step");
  DataTable all = table.data;
  std::map<std::string, std::size_t> numbers;
  std::map<std::size_t, double> next_steps;
  std::vector<std::size_t> series;
  for (CsvCells cells; table.read_batch(1, cells);) {
    context.require_time("the fit");
    all.append(table.data, 0, 1);
    const auto cell = [&](std::size_t column) {
      return std::string(column < table.reader.header().size() ? cells.cells[column] : "");
    };
    // A blank line is a step without findings, in the series of the line before.
    const std::string name = cell(series_column);
    series.push_back(name.empty() && !series.empty()
                         ? series.back()
                         : numbers.try_emplace(name, numbers.size()).first->second);
    double& next = next_steps.try_emplace(series.back(), NAN).first->second;
    const double step = plain_number(cell(step_column)).value_or(next);
    if (std::abs(step - next) > 0) {
      throw InputError(table.reader.locate(
          table.data.lines[0], fmt::format("the step is {}, where {} is next in its series; sort "
                                           "the rows, and give a missing step a row of gaps",
                                           step, next)));
    }
    next = step + 1;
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
  using Kind = detail::CsvReader::Kind;
  const detail::Context context(options);
  if (!fitting.weights.empty() || !fitting.series.empty())
    throw InputError("the weights and the series of a file's rows are columns of it");
  detail::CsvTable table(
      model, data, csv, model.is_dynamic() ? Kind::series : Kind::cases,
      model.is_dynamic() ? std::vector<std::string>{"series", "step"} : std::vector<std::string>());
  if (model.is_dynamic()) return detail::fit_series(model, table, fitting, context);
  table.warn_of_unused_weights();
  const detail::Expansion expansion(model, 0, table.data.variables(), context.seed);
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
