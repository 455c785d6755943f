#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <posteriori/posteriori.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/settings.hpp"

namespace posteriori::cli {

class Host;

using Conditions = detail::TypedConditions;

/// Everything that a command was asked.
struct Request : detail::Settings {
  std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  /// The command line as it was typed, after the program's name.
  std::vector<std::string> words;
  /// The words that are not options: a file, then any targets.
  std::vector<std::string> operands;
  std::vector<std::string> option_words;  ///< The others.
  /// The file that `run` took the command from.
  std::optional<std::filesystem::path> saved_query;

  /// The file of data, once the command has taken it out of the operands.
  std::optional<std::filesystem::path> data;

  /// From a saved query. These give way to `conditions` on the same variable.
  Conditions saved_conditions;
  /// Whether -o is for results, and not for a model, a picture or a page.
  bool writes_results = true;
  bool has_time_by_row = false;  ///< If so, loading takes nothing from it.

  Host* host = nullptr;  ///< Null on the command line.

  [[nodiscard]] bool names_output_file() const {
    return output && output != "-" && output != "/dev/stdout";
  }
  /// Whether the host has the cases, so that no file is read for them.
  [[nodiscard]] bool has_table() const;
  /// The first file's name without its endings, which heads the page of a model that has no name.
  [[nodiscard]] std::string title() const;
  /// On standard error, or to the host.
  void warn(std::span<const Warning> warnings) const;
  /// The same for a plain line. Only on standard error does the label come before it.
  void note(std::string_view message, std::string_view label = {}) const;
};

}  // namespace posteriori::cli
