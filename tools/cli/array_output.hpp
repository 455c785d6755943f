#pragma once

#include <optional>
#include <string>

#include "job.hpp"

namespace posteriori::cli {

/// Whether the ending of `-o` asks for one array: .npy, .png or .pgm.
[[nodiscard]] bool asks_for_array(const Request& request);
/// Its name, if so. Throws InputError unless the targets name one, or the model has only one.
[[nodiscard]] std::optional<std::string> array_to_write(const Request& request, const Model& model);

/// As `Job::deliver`, for that array alone. The summary goes to standard error.
Exit deliver_array(Job& job, const Request& request, const Answer& answer, const std::string& name);
Exit deliver_array(Job& job, const Request& request, const MapAnswer& answer,
                   const std::string& name);

}  // namespace posteriori::cli
