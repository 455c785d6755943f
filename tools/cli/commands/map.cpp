#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

Exit run_map(const Request& request) {
  Job job(request);
  return job.deliver(map(job.model(), job.query(), job.options()));
}

}  // namespace

Command map_command() {
  return {
      .name = "map",
      .file = "MODEL",
      .takes_targets = true,
      .summary = "The most probable joint state.",
      .details = "With targets, the most probable state of those alone, the rest summed out.",
      .examples = {"map networks/alarm.json -e JohnCalls=true -e MaryCalls=true",
                   "map networks/alarm.json Burglary Earthquake -e Alarm=true",
                   "map networks/alarm.json -e JohnCalls=true -m icm"},
      .run = run_map,
  };
}

}  // namespace posteriori::cli
