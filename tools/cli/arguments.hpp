#pragma once

#include <span>
#include <string>
#include <vector>

#include "command.hpp"
#include "request.hpp"

namespace posteriori::cli {

/// Adds to `request` the words that follow a command's name. Throws InputError.
void read_arguments(const Command& command, const std::vector<std::string>& words,
                    Request& request);

/// Applies settings in order, so the last one wins. Refuses any that `command` does not take.
void apply_settings(const Command& command, std::span<const Setting> settings, Request& request);

/// Refuses a missing file, or words that `command` has no use for.
void check_operands(const Command& command, const Request& request);

}  // namespace posteriori::cli
