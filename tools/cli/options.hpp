#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "request.hpp"

namespace boost::program_options {

class value_semantic;
}

namespace posteriori::cli {

/// Options that go together. A command takes whole groups.
enum class Group : std::uint8_t {
  // These are the engine's `OptionGroup`.
  method,
  limits,
  precision,
  variants,
  chains,
  sweeps,  ///< A command that takes `chains` takes these too.

  conditions,
  targets,
  joint,
  expectations,
  wrt,
  candidates,
  steps,
  cases,
  fitting,
  smoothing,  ///< --pseudo-count alone. A command that takes `fitting` takes this too.
  learning,
  folds,
  credible,
  most_probable,
  keep_going,
  weights,
  errors,
  loading,
  conversion,
  output,
  destination,  ///< -o alone. A command that takes `output` takes this too.
  report,
  picture,
  strict,
  help,
};

struct Option {
  Group group;
  std::string_view name;
  char letter;             ///< The short form, or 0.
  std::string_view value;  ///< What the help calls its value. Empty for a flag.
  std::string_view help;
  /// Gives its typed value, which writes to the request. The second argument is `name`.
  std::function<const boost::program_options::value_semantic*(Request&, std::string_view)> bind;
};

/// Every option of every command, in the order of the help.
[[nodiscard]] std::span<const Option> all_options();

/// The heading under which the help lists a group.
[[nodiscard]] std::string_view heading(Group group);

}  // namespace posteriori::cli
