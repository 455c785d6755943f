#include "command.hpp"

#include <fmt/format.h>

#include "support/names.hpp"

namespace posteriori::cli {

std::span<const Command> all_commands() {
  static const std::vector<Command> commands{
      query_command(),    why_command(),     suggest_command(),     diagnose_command(),
      decide_command(),   effect_command(),  sensitivity_command(), compare_command(),
      map_command(),      sample_command(),  predict_command(),     filter_command(),
      chain_command(),    learn_command(),   fit_command(),         evaluate_command(),
      gradient_command(), run_command(),     info_command(),        convert_command(),
      draw_command(),     methods_command(),
  };
  return commands;
}

const Command& find_command(std::string_view name) {
  std::vector<std::string> names;
  for (const Command& command : all_commands()) {
    if (command.name == name) return command;
    names.emplace_back(command.name);
  }
  const std::string nearest = detail::suggestion(names, name);
  throw InputError(fmt::format("unknown command '{}'{}", name,
                               nearest.empty() ? "; 'posteriori --help' lists them" : nearest));
}

}  // namespace posteriori::cli
