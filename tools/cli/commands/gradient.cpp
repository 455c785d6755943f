#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

Exit run_gradient(const Request& request) {
  Job job(request);
  return job.deliver(gradient(job.model(), job.query(), request.wrt, job.options()));
}

}  // namespace

Command gradient_command() {
  return {
      .name = "gradient",
      .file = "MODEL",
      .summary = "How an expectation moves with parameters or table entries.",
      .details =
          "It needs one --expect. As a table's entry moves, the rest of its row is rescaled in "
          "proportion.",
      .examples = {"gradient networks/alarm.json --expect \"Burglary == 'true'\" -e JohnCalls=true",
                   "gradient networks/gaussian-pair.json --expect 'x*y' --wrt rho"},
      .run = run_gradient,
  };
}

}  // namespace posteriori::cli
