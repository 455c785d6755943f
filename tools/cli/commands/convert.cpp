#include <fmt/format.h>

#include <posteriori/save.hpp>

#include "command.hpp"
#include "job.hpp"
#include "values.hpp"

namespace posteriori::cli {
namespace {

Exit run_convert(const Request& request) {
  const std::string& output = request.operands[1];
  const auto protect = [&](const std::filesystem::path& input) {
    std::error_code missing;
    if (std::filesystem::equivalent(input, output, missing))
      throw InputError(fmt::format("{} would overwrite the input", output));
  };
  protect(request.operands.front());
  for (const std::filesystem::path& file : request.data_files)
    protect(split_named_file(file).second);
  const Model model = load_static_model(request);
  if (request.host != nullptr && output == "-") {
    request.warn(write_model(request.host->output, model,
                             request.model_format.empty() ? "json" : request.model_format));
  } else {
    request.warn(save(model, output, request.model_format));
  }
  return Exit::success;
}

}  // namespace

Command convert_command() {
  return {
      .name = "convert",
      .file = "IN",
      .second_file = "OUT",
      .summary = "Write a model in another format.",
      .details =
          "OUT ends in .json, .bif, .xmlbif, .net, .xdsl or .uai, and then .gz to compress it; - "
          "is standard output. Whatever the format cannot hold is reported.",
      .examples = {"convert networks/alarm.json alarm.xdsl",
                   "convert networks/alarm.json - --to bif"},
      .run = run_convert,
  };
}

}  // namespace posteriori::cli
