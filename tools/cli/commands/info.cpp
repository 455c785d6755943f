#include "command.hpp"
#include "job.hpp"

namespace posteriori::cli {
namespace {

Exit run_info(const Request& request) {
  const Model model = load_model(request);
  Destination destination(request);
  write_info(destination.stream(), model, destination.options());
  destination.commit();
  return Exit::success;
}

}  // namespace

Command info_command() {
  return {
      .name = "info",
      .file = "MODEL",
      .summary = "Check a model and summarise it.",
      .details = "Lists each variable with its states and parents.",
      .examples = {"info networks/alarm.json", "info networks/alarm.json --format json"},
      .run = run_info,
  };
}

}  // namespace posteriori::cli
