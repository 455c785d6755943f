#include "array_output.hpp"
#include "command.hpp"
#include "job.hpp"
#include "report.hpp"

namespace posteriori::cli {
namespace {

Exit run_query(const Request& given) {
  Request request = given;
  request.writes_results = !asks_for_array(request);
  if (request.format == Format::uai &&
      (request.operands.size() > 1 || request.query_file || request.question.joint)) {
    throw InputError(
        "--format uai lists the marginal of every variable, so it takes no targets and no --joint");
  }
  Job job(request);
  const std::optional<std::string> array = array_to_write(request, job.model());
  Report report(request, job);
  Answer answer = query(job.model(), job.query(), job.options());
  // An answer may be as large as the model, so it is copied only for a report.
  if (!array && !request.report) return job.deliver(std::move(answer));
  const Exit exit = array ? deliver_array(job, request, answer, *array) : job.deliver(answer);
  report.write(std::move(answer));
  return exit;
}

}  // namespace

Command query_command() {
  return {
      .name = "query",
      .file = "MODEL",
      .targets = "[TARGET...]",
      .summary = "Posterior probabilities, and the probability of the evidence.",
      .details =
          "With no target, every unobserved variable is one. Ctrl-C gives the answer so far.",
      .examples = {"query networks/alarm.json Burglary -e JohnCalls=true",
                   "query networks/alarm.json -e MaryCalls=true -m gibbs --time 1",
                   "query networks/alarm.json -m gibbs --report run.html",
                   "query networks/alarm.json Burglary Earthquake --joint -e Alarm=true",
                   "query networks/alarm.json --do Alarm=true --format json",
                   "query networks/harvest.json Price -e Buys=yes --expect 'Price > 6'",
                   "query networks/casino.json Die --steps 5 -e Roll_2=6 -e Roll_3=6"},
      .run = run_query,
  };
}

}  // namespace posteriori::cli
