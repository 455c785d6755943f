#include "job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "conditions.hpp"

#include "support/platform.hpp"
#include "values.hpp"

namespace posteriori::cli {
namespace {

bool holds(std::span<const Warning> warnings, const Warning& wanted) {
  return std::find(warnings.begin(), warnings.end(), wanted) != warnings.end();
}

void print_notice(const Request& request, const Warning& notice) {
  if (notice.code.starts_with("doubtful-") || notice.code == "no-header" ||
      notice.code == "stray-quote" || notice.code == "totals" ||
      notice.code == "particle-collapse") {
    request.warn({&notice, 1});
  } else {
    request.note(notice.message, "note: ");
  }
}

/// Adds to `all`. Each is a file, or NAME=FILE.
Data read_data(const Request& request, const std::vector<std::filesystem::path>& files, Data all) {
  const auto notice = [&](const Warning& guess) { print_notice(request, guess); };
  for (const std::filesystem::path& file : files) {
    const auto [name, path] = split_named_file(file);
    for (auto& [key, array] :
         name.empty() ? load_data(path, notice) : Data{{name, load_array(path)}}) {
      if (!all.emplace(key, std::move(array)).second)
        throw InputError(
            fmt::format("{}: an earlier file has already given '{}'", path.string(), key));
    }
  }
  return all;
}

Model read_model(const Request& request) {
  const Host* host = request.host;
  LoadOptions options = request.load;
  // A very short limit is meant for the sampling, so a small file always gets time to load.
  constexpr double min_seconds = 0.5;
  if (request.options.time && !request.has_time_by_row)
    options.time = std::max(*request.options.time, min_seconds);
  options.data = read_data(request, request.data_files, host != nullptr ? host->data : Data());
  if (host != nullptr) options.stop = host->stop.get_token();
  Model model = host != nullptr && host->model_text ? parse(*host->model_text, options)
                                                    : load(request.operands.front(), options);
  request.warn(model.warnings());
  return model;
}

}  // namespace

Model load_model(const Request& request) {
  const Model model =
      request.host != nullptr && request.host->model ? *request.host->model : read_model(request);
  return request.parameters.empty() ? model : model.with_parameters(request.parameters);
}

Model load_static_model(const Request& request) {
  const Model model = load_model(request);
  return request.steps ? model.unroll(*request.steps) : model;
}

Request with_data_apart(Request request) {
  request.data = request.operands[1];
  request.operands.erase(request.operands.begin() + 1);
  return request;
}

Job::Job(const Request& request, Model model)
    : request_(&request),
      model_(std::move(model)),
      query_(make_query(model_, request)),
      destination_(request) {
  if (request.host == nullptr) interrupts_.emplace();
}

Options Job::streaming_options() {
  Options made = options();
  if (destination_.is_terminal()) made.progress = {};
  return made;
}

CsvOptions Job::csv_options() const {
  CsvOptions csv = request_->csv;
  csv.raw = request_->raw;
  csv.printable = destination_.is_terminal();
  csv.notice = [this](const Warning& notice) { print_notice(*request_, notice); };
  return csv;
}

Options Job::options() {
  Options options = request_->options;
  options.init =
      read_data(*request_, request_->init_files, interrupts_ ? Data() : request_->host->init);
  options.stop = interrupts_ ? interrupts_->token() : request_->host->stop.get_token();
  if (interrupts_ && is_terminal(detail::platform::standard_error)) {
    options.progress = [this](const Progress& progress) { progress_.show(progress); };
  }
  if (options.time && !request_->has_time_by_row) {
    constexpr double min_seconds = 1e-3;
    const std::chrono::duration<double> used = std::chrono::steady_clock::now() - request_->started;
    options.time = std::max(*options.time - used.count(), min_seconds);
  }
  return options;
}

void Job::add_model_warnings(Summary& summary) const {
  for (const Warning& warning : model_.warnings()) {
    if (!holds(summary.warnings, warning)) summary.warnings.push_back(warning);
  }
}

void Job::print_explanation(const Summary& summary) const {
  if (!request_->explain) return;
  for (const std::string& line : summary.explanation) request_->note(line);
}

void Job::print_what_the_format_lacks(const Summary& summary) const {
  const Format format = destination_.options().format;
  if (format == Format::uai) request_->note(describe(summary));
  if (format == Format::uai || format == Format::csv) print_explanation(summary);
}

void Job::keep_model(const Model& model, const std::optional<std::filesystem::path>& file) const {
  if (request_->host != nullptr) request_->host->made = model;
  if (file) request_->warn(save(model, *file));
}

Exit Job::finish(const Summary& summary) {
  destination_.commit();
  for (const Warning& warning : summary.warnings) {
    if (!holds(model_.warnings(), warning)) request_->warn({&warning, 1});
  }
  const bool failed = request_->strict && summary.status == Status::unreliable;
  return failed ? Exit::unreliable : Exit::success;
}

}  // namespace posteriori::cli
