#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

std::string ending_of(const Request& request) {
  std::string ending = request.output.value_or("").extension().string();
  std::transform(ending.begin(), ending.end(), ending.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  return ending;
}

Exit draw_live_page(const Request& request) {
  if (request.nodes || request.question.credible)
    throw InputError("--nodes and --credible are for pictures, and not for a live page");
  Job job(request);
  return job.finish({.warnings = write_live_page(job.destination().stream(), job.model(),
                                                 job.query(), request.title())});
}

PictureFormat picture_format(const Request& request) {
  if (!request.names_output_file()) return PictureFormat::dot;
  const std::string ending = ending_of(request);
  if (ending == ".svg") return PictureFormat::svg;
  if (ending == ".png") return PictureFormat::png;
  if (ending == ".dot" || ending == ".gv") return PictureFormat::dot;
  throw InputError(
      fmt::format("-o {}: a picture's name ends in .svg, .png or .dot, and a live page's in .html",
                  request.output.value().string()));
}

Exit run_draw(const Request& given) {
  Request request = given;
  request.writes_results = false;
  if (ending_of(request) == ".html" || ending_of(request) == ".htm") return draw_live_page(request);
  const PictureFormat format = picture_format(request);
  const PictureOptions picture{.nodes = request.nodes.value_or(PictureOptions().nodes)};
  constexpr std::size_t steps_that_show_every_arc = 2;
  const Model model = load_static_model(request);
  Job job(request, model.is_dynamic() ? model.unroll(steps_that_show_every_arc) : model);
  const Query wider = picture_query(job.model(), job.query(), picture);
  // A picture of arrays shows only its single numbers, and may have none.
  const Answer answer = job.model().has_arrays() && wider.targets.empty()
                            ? Answer()
                            : query(job.model(), wider, job.options());
  job.end_progress();
  write_picture(job.destination().stream(), job.model(), job.query(), answer, format, picture);
  const Exit exit = job.finish(answer);
  job.print_explanation(answer);
  if (job.model().variables().size() > picture.nodes && !model.has_arrays()) {
    request.note(
        fmt::format("the picture shows part of {} variables; targets and --nodes choose it",
                    job.model().variables().size()));
  }
  return exit;
}

}  // namespace

Command draw_command() {
  return {
      .name = "draw",
      .file = "MODEL",
      .targets = "[TARGET...]",
      .summary = "A picture of the graph with its posteriors, or a live page.",
      .details =
          "The ending of -o chooses .html, a page on which to click states, or .svg, .png or .dot. "
          "SVG and PNG need Graphviz. Without -o, "
          "DOT goes to standard output. Of a large model, the targets' neighbourhood is drawn.",
      .examples = {"draw networks/asia.json LungCancer -o asia.html",
                   "draw networks/alarm.json -e JohnCalls=true -o alarm.svg",
                   "draw networks/alarm.json --do Alarm=true -m gibbs -o alarm.png",
                   "draw networks/alarm.json Burglary --nodes 3 -o alarm.dot"},
      .run = run_draw,
  };
}

}  // namespace posteriori::cli
