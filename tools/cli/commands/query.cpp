#include "command.hpp"
#include "job.hpp"
#include "report.hpp"

namespace posteriori::cli {
namespace {

Exit run_query(const Request& request) {
  if (request.format == Format::uai &&
      (request.operands.size() > 1 || request.query_file || request.question.joint)) {
    throw InputError(
        "--format uai lists the marginal of every variable, so it takes no targets and no --joint");
  }
  const bool writes_array = request.output && request.output->extension() == ".npy";
  if (writes_array && request.operands.size() != 2)
    throw InputError("a .npy file holds one array, so name one target");
  const std::string& target = request.operands.back();
  Job job(request);
  Report report(request, job);
  Answer answer = query(job.model(), job.query(), job.options());
  if (writes_array)
    write_npy(job.destination().stream(), answer.array(target.substr(0, target.find('['))));
  if (writes_array) print_note(describe(answer));
  const Exit exit = writes_array ? job.finish(answer) : job.deliver(answer);
  report.write(std::move(answer));
  return exit;
}

}  // namespace

Command query_command() {
  return {
      .name = "query",
      .file = "MODEL",
      .takes_targets = true,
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
