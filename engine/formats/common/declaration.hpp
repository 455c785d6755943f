#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/assembler.hpp"

namespace posteriori::detail {

/// A variable as another tool's format declares it.
struct Declaration {
  Line line = no_line;
  std::string name{};
  std::string description{};
  std::vector<std::string> states{};
  bool is_numeric = false;
  /// The names that the format could not hold, percent-encoded as our writers leave them.
  std::optional<std::string> original_name{};
  std::optional<std::string> original_states{};
  std::optional<std::string> encoded_label{};
  std::optional<std::string> encoded_state_labels{};

  std::vector<std::string> edges{};  ///< They are left out unless they are in order.
  std::optional<Position> position{};
  VariableKind kind = VariableKind::chance;
  std::vector<State> faults{};
  bool observable = false;
  std::optional<double> cost{};
  bool hidden = false;
  std::string label{};
  std::vector<std::string> state_labels{};  ///< None, or one for each state.
  std::string color{};                      ///< As "#rrggbb".
  /// Whether the file gives its states numbers that are not their names.
  bool has_unused_values = false;

  /// These keep our own properties and the position, and pass over all others.
  void note_property(std::string_view key, std::string_view value);
  void note_property(std::string_view key_equals_value);
};

/// Adds the variable, which takes its original names when the model is finished.
void declare(Assembler& assembler, Declaration variable);
/// The same for a whole file. If any is numeric, all keep the names that its formulas use.
void declare_all(Assembler& assembler, std::vector<Declaration> variables);

/// The kind that "decision" or "utility" names, in any letter case; else chance.
[[nodiscard]] VariableKind kind_named(std::string_view word);

/// For a node that a model has no way to hold. `kind` is "temporal", "function" and so on.
[[noreturn]] void refuse_node(const Source& source, Line line, std::string_view name,
                              std::string_view kind);

/// For a node with a table.
void refuse_numeric_parents(const Assembler& assembler, std::size_t child,
                            std::span<const std::size_t> parents, Line line);

[[nodiscard]] std::vector<std::size_t> parent_indices(const Assembler& assembler, std::size_t child,
                                                      std::span<const std::string> names,
                                                      Line line);

/// Names for states that have none: "0", "1", ...
[[nodiscard]] std::vector<std::string> numbered_states(std::size_t count);
/// Names for the states that lie between bounds: "0..5", "5..10", ...
[[nodiscard]] std::vector<std::string> interval_states(std::span<const std::string> bounds);
/// Gives each state that has no name the one in `names`, if there are as many of those.
void name_blank_states(std::vector<std::string>& states, std::span<const std::string> names);

/// The middle of a point "x y" or of a box "left top right bottom". Nothing for any other words.
[[nodiscard]] std::optional<Position> position_from(std::span<const std::string> words);

[[nodiscard]] std::vector<std::string> split_at(std::string_view text, char separator);

[[nodiscard]] std::string_view without_margins(std::string_view text,
                                               std::string_view margin = " \t\n");

}  // namespace posteriori::detail
