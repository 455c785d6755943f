#include "command.hpp"
#include "job.hpp"
#include "report.hpp"

namespace posteriori::cli {
namespace {

Exit run_decide(const Request& request) {
  Job job(request);
  Report report(request, job);
  return report.deliver(decide(job.model(), job.query(), job.options()));
}

}  // namespace

Command decide_command() {
  return {
      .name = "decide",
      .file = "MODEL",
      .summary = "The best policy, and each option's expected utility.",
      .details = "--do makes a decision. A finding cannot depend on one that is still open.",
      .examples = {"decide networks/orchard.json",
                   "decide networks/orchard.json --do BuyForecast=yes -e Forecast=cold"},
      .run = run_decide,
  };
}

}  // namespace posteriori::cli
