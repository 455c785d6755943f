#include "command.hpp"
#include "destination.hpp"

namespace posteriori::cli {
namespace {

Exit run_methods(const Request& request) {
  Destination destination(request);
  write_methods(destination.stream(), destination.options());
  destination.commit();
  return Exit::success;
}

}  // namespace

Command methods_command() {
  return {
      .name = "methods",
      .file = "",
      .summary = "What each method can do.",
      .details = "Pass a method's name to -m.",
      .examples = {"methods", "methods --format json"},
      .run = run_methods,
  };
}

}  // namespace posteriori::cli
