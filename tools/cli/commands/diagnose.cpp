#include "command.hpp"
#include "job.hpp"
#include "report.hpp"

namespace posteriori::cli {
namespace {

Exit run_diagnose(const Request& request) {
  Job job(request);
  Report report(request, job);
  return report.deliver(diagnose(job.model(), job.query(), request.suggesting, job.options()));
}

}  // namespace

Command diagnose_command() {
  return {
      .name = "diagnose",
      .file = "MODEL",
      .summary = "The likeliest faults, and the best checks for their cost.",
      .details = "The model says which states are faults, and which variables can be checked.",
      .examples = {"diagnose networks/boiler.json -e Radiators=cold --cost Gauge=2"},
      .run = run_diagnose,
  };
}

}  // namespace posteriori::cli
