#pragma once

#include <string>

#include "command.hpp"

namespace posteriori::cli {

[[nodiscard]] std::string program_help();
[[nodiscard]] std::string command_help(const Command& command);

}  // namespace posteriori::cli
