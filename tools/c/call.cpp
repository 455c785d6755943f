#include "call.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <sstream>
#include <utility>

#include "arguments.hpp"
#include "job.hpp"
#include "rows.hpp"
#include "saved_query.hpp"
#include "support/limits.hpp"
#include "support/names.hpp"
#include "support/summary_json.hpp"

using namespace posteriori;
using c::required;
using detail::quote;

namespace {

Array copy_of(const posteriori_array& given) {
  const auto refuse = [&](std::string_view fault) {
    throw InputError(fmt::format("the array {} {}", quote(given.name), fault));
  };
  if (given.rank > detail::limits::axes)
    refuse(fmt::format("has more than {} axes", detail::limits::axes));
  Array array;
  double size = 1;
  for (std::size_t axis = 0; axis < given.rank; ++axis)
    size *= static_cast<double>(array.shape.emplace_back(required(given.shape, "shape")[axis]));
  if (size > detail::limits::elements)
    refuse("has more elements than the limit of " + detail::with_commas(detail::limits::elements));
  if (size > 0)
    array.values.assign(required(given.values, "values"),
                        given.values + static_cast<std::size_t>(size));
  for (std::size_t i = 0; i < given.label_count; ++i)
    array.labels.emplace_back(required(required(given.labels, "labels")[i], "labels"));
  for (const double value : array.values) {
    if (array.labels.empty() || std::isnan(value)) continue;
    if (value < 0 || value >= static_cast<double>(array.labels.size()) ||
        value != std::floor(value))
      refuse(fmt::format("has {}, but {} is no position among them, counted from 0",
                         detail::count_of(array.labels.size(), "label"), value));
  }
  return array;
}

/// For when it is asked for.
template <class AnyAnswer>
auto writer_of(cli::Job& job, std::shared_ptr<const AnyAnswer> answer) {
  return [model = job.model(), query = job.query(), options = job.destination().options(),
          answer](std::ostream& out) { write_answer(out, model, query, *answer, options); };
}

}  // namespace

posteriori_call::Lent::Lent(c::Column given) : column(std::move(given)) {
  const Array& own = column.second;
  labels.reserve(own.labels.size());
  for (const std::string& label : own.labels) labels.push_back(label.c_str());
  view = {column.first.c_str(), own.values.data(), own.shape.data(),
          own.shape.size(),     labels.data(),     labels.size()};
}

void posteriori_call::add(posteriori_input input, const posteriori_array& array) {
  const std::string name = required(array.name, "name");
  if (input == POSTERIORI_DATA || input == POSTERIORI_INIT) {
    (input == POSTERIORI_DATA ? data : init)[name] = copy_of(array);
    return;
  }
  if (input != POSTERIORI_COLUMN) throw InputError("'input' is none of posteriori_input");
  Array column = copy_of(array);
  if (column.shape.size() != 1)
    throw InputError(fmt::format("the column {} must have one axis", quote(name)));
  if (has_table() && column.shape != table_.front().second.shape) {
    throw InputError(fmt::format("the column {} has {}, but {} has {}", quote(name),
                                 detail::count_of(column.values.size(), "row"),
                                 quote(table_.front().first), table_.front().second.values.size()));
  }
  table_.emplace_back(name, std::move(column));
}

cli::Request posteriori_call::begin(std::string_view command, const char* options) {
  model = made = std::nullopt;
  model_text.reset();
  output = {};
  warnings.clear();
  write_kept_ = {};
  array_of_kept_ = {};
  answer_ = warnings_ = std::nullopt;
  columns_.clear();
  arrays_.clear();
  if (stop.stop_requested()) throw Interrupted("the call was cancelled");
  cli::Request request;
  request.host = this;
  if (options == nullptr) return request;
  const detail::JsonDocument document = detail::parse_json(options, {"the options"});
  cli::read_arguments(cli::find_command(command),
                      cli::read_saved_options(detail::JsonValue(document)), request);
  return request;
}

cli::Exit posteriori_call::run(const posteriori_model* given, std::string_view query) {
  cli::Request request = begin({}, nullptr);
  if (given != nullptr) model = given->model;
  const detail::JsonDocument document = detail::parse_json(query, {"the query"});
  const cli::SavedQuery saved = cli::read_saved_query(detail::JsonValue(document), {}, this);
  const cli::Command& command = cli::find_command(saved.command);
  cli::read_arguments(command, saved.arguments, request);
  const bool wants_text = request.output || request.format.value_or(Format::json) != Format::json;
  const bool draws_columns = command.name == "sample" && !wants_text;
  cli::check_operands(command, request);
  if (model && !request.data_files.empty())
    throw InputError("`data` is for a model that is being read, and this one has been");
  if (model && request.load.parent_order != ParentOrder::detect)
    throw InputError("`parent-order` is for a model that is being read, and this one has been");
  std::vector<c::Column> rows;
  const cli::Exit exit =
      draws_columns                              ? c::sample_columns(request, rows)
      : command.name == "predict" && has_table() ? c::predict_columns(request, table_, rows)
      : command.name == "filter" && has_table()  ? c::filter_columns(request, table_, rows)
                                                 : command.run(request);
  for (c::Column& one : rows) columns_.emplace_back(std::move(one));
  return exit;
}

FitAnswer posteriori_call::fit(const cli::Request& request, cli::Job& job) const {
  const c::Table table(table_, job.model(), request);
  FitOptions fitting = request.fitting;
  fitting.weights = table.weights;
  if (!job.model().is_dynamic())
    return posteriori::fit(job.model(), table.observations(), fitting, job.options());
  std::vector<std::size_t> rows;
  std::vector<std::size_t> series;
  for (const std::vector<std::size_t>& steps : table.series(false)) {
    rows.insert(rows.end(), steps.begin(), steps.end());
    series.resize(rows.size(), series.size());
  }
  fitting.series = series;
  return posteriori::fit(job.model(), table.with_rows(rows).observations(), fitting, job.options());
}

LearnAnswer posteriori_call::learn(const cli::Request& request, cli::Job& job) const {
  auto [columns, weights] = c::text_columns(table_, request);
  LearnOptions learning = request.learning;
  learning.weights = weights;
  return posteriori::learn(std::move(columns), learning, job.options());
}

Evaluation posteriori_call::evaluate(const cli::Request& request, cli::Job& job) const {
  const c::Table table(table_, job.model(), request);
  EvaluateOptions evaluating = request.evaluating;
  evaluating.weights = table.weights;
  Evaluation scores = posteriori::evaluate(job.model(), table.observations(),
                                           job.query().targets.front(), evaluating, job.options());
  if (const auto warning = table.warning_of_faults()) scores.warnings.push_back(*warning);
  return scores;
}

void posteriori_call::keep(cli::Job& job, const Answer& kept) {
  const auto shared = std::make_shared<const Answer>(kept);
  write_kept_ = writer_of(job, shared);
  array_of_kept_ = [shared](const std::string& name) { return shared->array(name); };
}

void posteriori_call::keep(cli::Job& job, const MapAnswer& kept) {
  const auto shared = std::make_shared<const MapAnswer>(kept);
  write_kept_ = writer_of(job, shared);
  array_of_kept_ = [shared, own = job.model()](const std::string& name) {
    return shared->array(own, name);
  };
}

const std::string& posteriori_call::answer() {
  if (answer_) return *answer_;
  if (write_kept_) write_kept_(output);
  return answer_.emplace(std::move(output).str());
}

const std::string& posteriori_call::warnings_as_json() {
  if (warnings_) return *warnings_;
  std::ostringstream text;
  detail::TextBuffer buffer(text);
  detail::JsonWriter json(buffer);
  detail::write_warnings(json, warnings);
  buffer.flush();
  return warnings_.emplace(std::move(text).str());
}

const posteriori_array* posteriori_call::column(std::size_t position) const {
  return position < columns_.size() ? &columns_[position].view : nullptr;
}

const posteriori_array* posteriori_call::array(const std::string& name) {
  if (!array_of_kept_) throw InputError("only 'query' and 'map' give arrays, and with no `output`");
  return &arrays_.emplace_back(c::Column(name, array_of_kept_(name))).view;
}
