#include <fmt/core.h>
#include <unistd.h>

#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

Exit run_sample(const Request& request) {
  if (!request.options.samples) throw InputError("'sample' needs a number of draws, as in -n 1000");
  const bool names_json = request.output && request.output->extension() == ".json";
  if (request.format ? request.format != Format::csv : names_json) {
    throw InputError("'sample' writes only CSV");
  }

  Job job(request);
  Destination& destination = job.destination();
  Options options = job.options();
  if (destination.is_terminal()) options.progress = {};  // It would land among the rows.

  DrawWriter writer(destination.stream(), job.model(), destination.options());
  std::uint64_t rows = 0;
  const auto receive = [&](const Draws& draws) {
    rows += draws.rows;
    return writer.write(draws);
  };
  const Summary summary = sample(job.model(), job.query(), options, receive, request.weights);
  job.end_progress();

  if (options.stop.stop_requested()) {
    throw Interrupted(fmt::format("interrupted after {} draws (seed {})", rows, summary.seed));
  }
  const Exit exit = job.finish(summary);
  job.print_explanation(summary);
  // After `| head` a script hears nothing, but a person still wants the seed.
  if (!destination.reader_left() || is_terminal(STDERR_FILENO)) print_note(describe(summary));
  if (!destination.reader_left() && rows < *options.samples) {
    print_note(fmt::format("wrote {} of the {} draws asked for", rows, *options.samples));
  }
  return exit;
}

}  // namespace

Command sample_command() {
  return {
      .name = "sample",
      .file = "MODEL",
      .summary = "Draws from the model or its posterior, as CSV.",
      .details = "Give their number with -n. The method and the seed go to standard error.",
      .examples = {"sample networks/alarm.json -n 10",
                   "sample networks/alarm.json -n 1e5 -e JohnCalls=true -o draws.csv",
                   "sample networks/alarm.json -n 10 -e JohnCalls=true -m lw --weights"},
      .groups = {Group::conditions, Group::method, Group::limits, Group::variants, Group::chains,
                 Group::weights, Group::loading, Group::output, Group::strict},
      .run = run_sample,
  };
}

}  // namespace posteriori::cli
