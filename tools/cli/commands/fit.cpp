#include <algorithm>
#include <sstream>

#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

/// So that a file that could not be written is refused before the work, and not after it.
void check_output(const Request& request, const Model& model) {
  if (request.output ? !request.names_output_file()
                     : model.parameters().empty() && request.host == nullptr) {
    throw InputError("'fit' needs a file for the fitted model, as in -o fitted.json");
  }
  if (request.format == Format::uai) throw InputError("the summary of 'fit' has no UAI layout");
  if (!request.output) return;
  const Destination never_committed(request);
  std::ostringstream trial;
  const std::string format = model_format(*request.output);
  const auto lacks_table = [](const Variable& variable) {
    return !variable.is_numeric() && !variable.noisy_max && variable.table.empty();
  };
  // Only JSON can hold a table that is still to be fitted.
  if (std::ranges::none_of(model.variables(), lacks_table) || !model.parameters().empty())
    static_cast<void>(write_model(trial, model, format));
}

Exit run_fit(const Request& given) {
  Request request = with_data_apart(given);
  const Model model = load_model(request);
  request.writes_results = false;
  check_output(request, model);
  request.output.reset();
  Job job(request, model);
  const FitAnswer answer = request.has_table() ? request.host->fit(request, job)
                                               : fit_csv(model, *request.data, request.fitting,
                                                         job.options(), job.csv_options());
  job.end_progress();
  job.keep_model(answer.model, given.output);
  if (!given.output && request.host == nullptr)
    request.note("the fitted model is kept only with -o FILE", "note: ");
  return job.deliver(answer);
}

}  // namespace

Command fit_command() {
  return {
      .name = "fit",
      .file = "MODEL",
      .second_file = "DATA.csv",
      .summary = "Learn tables and parameters from data with gaps.",
      .details =
          "-o takes the fitted model, and the summary goes to standard output. EM starts from the "
          "model's values, and -m chooses its E-step. -n is a sampler's first draws for each row, "
          "and --precision the log likelihood that exact EM may leave to gain.",
      .examples =
          {"fit networks/geyser.json networks/geyser-eruptions.csv -o fitted.json",
           "fit networks/asia.json networks/asia-patients.csv --pseudo-count 1 -o asia.bif"},
      .run = run_fit,
  };
}

}  // namespace posteriori::cli
