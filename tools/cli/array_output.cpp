#include "array_output.hpp"

#include <algorithm>

namespace posteriori::cli {
namespace {

std::string without_subscripts(const std::string& name) { return name.substr(0, name.find('[')); }

bool is_image(const Request& request) { return request.output.value().extension() != ".npy"; }

Exit deliver_as_named(Job& job, const Request& request, const Summary& summary,
                      const Array& array) {
  job.end_progress();
  std::ostream& out = job.destination().stream();
  is_image(request) ? write_image(out, array,
                                  request.output.value().extension() == ".png" ? ImageFormat::png
                                                                               : ImageFormat::pgm)
                    : write_npy(out, array);
  request.note(describe(summary));
  job.print_explanation(summary);
  return job.finish(summary);
}

}  // namespace

bool asks_for_array(const Request& request) {
  const std::filesystem::path ending = request.output.value_or("").extension();
  return !request.format && (ending == ".npy" || ending == ".png" || ending == ".pgm");
}

std::optional<std::string> array_to_write(const Request& request, const Model& model) {
  if (!asks_for_array(request)) return std::nullopt;
  const Query& asked = request.question;
  if (!request.report &&
      (asked.joint || asked.credible || asked.loo || asked.top > 0 || !asked.expect.empty())) {
    throw InputError(request.output.value().string() +
                     " holds one array, and has no place for --joint, --credible, --loo, --top or "
                     "--expect");
  }
  if (request.operands.size() == 2) return without_subscripts(request.operands.back());
  const std::string first = without_subscripts(model.variables().front().name);
  const auto is_of_first = [&](const Variable& variable) {
    return without_subscripts(variable.name) == first;
  };
  if (request.operands.size() == 1 && std::ranges::all_of(model.variables(), is_of_first))
    return first;
  throw InputError(request.output.value().string() + " holds one array, so name one target");
}

Exit deliver_array(Job& job, const Request& request, const Answer& answer,
                   const std::string& name) {
  return deliver_as_named(job, request, answer,
                          is_image(request) ? greys_of(answer, name) : answer.array(name));
}

Exit deliver_array(Job& job, const Request& request, const MapAnswer& answer,
                   const std::string& name) {
  return deliver_as_named(
      job, request, answer,
      is_image(request) ? greys_of(job.model(), answer, name) : answer.array(job.model(), name));
}

}  // namespace posteriori::cli
