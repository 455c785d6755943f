#include <posteriori/predict.hpp>

#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

void print_notice(const Warning& notice) {
  if (notice.code == "doubtful-column") {
    print_warnings({&notice, 1});
  } else {
    print_note("note: " + notice.message);
  }
}

Exit run_predict(const Request& given) {
  const bool names_json = given.output && given.output->extension() == ".json";
  if (given.format ? given.format != Format::csv : names_json) {
    throw InputError("'predict' writes only CSV");
  }
  Request request = given;
  request.data = request.operands[1];
  request.operands.erase(request.operands.begin() + 1);

  Job job(request);
  Destination& destination = job.destination();
  Options options = job.options();
  options.time = request.options.time;  // It is for each row, so loading takes nothing from it.
  if (destination.is_terminal()) options.progress = {};  // It would land among the rows.

  const Summary summary =
      predict_csv(destination.stream(), job.model(), *request.data, job.query(), options,
                  {.errors = request.errors,
                   .raw = request.raw,
                   .printable = destination.is_terminal(),
                   .notice = print_notice});
  job.end_progress();
  const Exit exit = job.finish(summary);
  job.print_explanation(summary);
  if (summary.status != Status::exact) print_note(describe(summary));
  return exit;
}

}  // namespace

Command predict_command() {
  return {
      .name = "predict",
      .file = "MODEL",
      .data = "CASES.csv",
      .takes_targets = true,
      .summary = "A posterior for each row of a CSV file.",
      .details =
          "An empty cell is unobserved, and - is standard input. A target's own column is copied, "
          "but is not evidence. The question and the limits apply to each row.",
      .examples =
          {"predict networks/asia.json networks/asia-patients.csv LungCancer",
           "predict networks/asia.json networks/asia-patients.csv Bronchitis --do Smoker=no",
           "predict networks/asia.json networks/asia-patients.csv Either -m lw --errors"},
      .groups = {Group::conditions, Group::method, Group::limits, Group::precision, Group::variants,
                 Group::chains, Group::errors, Group::loading, Group::output, Group::strict},
      .run = run_predict,
  };
}

}  // namespace posteriori::cli
