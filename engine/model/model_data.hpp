#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "model/definition.hpp"
#include "posteriori/model.hpp"
#include "support/names.hpp"

namespace posteriori::detail {

struct ArrayModel;
struct Lattice;

/// Where a variable of a dynamic model lies in time. All but those in the plate occur once.
enum class TemporalType {
  plate,
  contemporal,  ///< It acts on every step.
  anchor,       ///< It acts on the first step only.
  terminal,     ///< It depends on the last step only.
};

/// A model's contents, without the caches of `ModelData`.
struct ModelParts {
  struct NameHash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  std::string name;
  std::string description;
  bool is_field = false;
  std::vector<Variable> variables;
  std::vector<Factor> factors;
  std::vector<std::size_t> topological_order;
  std::vector<Warning> warnings;
  std::unordered_map<std::string, std::size_t, NameHash, std::equal_to<>> positions;
  std::vector<Parameter> parameters;
  std::unordered_map<std::string, std::size_t> parameter_positions;
  /// By variable and by factor. Those with tables are null, or past the end.
  std::vector<std::shared_ptr<const Definition>> definitions;
  std::vector<std::shared_ptr<const Density>> densities;

  /// Of a dynamic model: every step but the first. It has the same variables, and then each again
  /// as a root named "prev(X)", with a flat distribution.
  std::optional<Model> transition;
  /// With a transition: which variables have a distribution of their own for the first step.
  std::vector<bool> starts_apart;
  /// With a transition: by variable, or empty if all are in the plate.
  std::vector<TemporalType> temporal_types;
  /// The dynamic model that this one was unrolled from, and for how many steps.
  std::optional<Model> unrolled_from;
  std::size_t unrolled_steps = 0;

  /// Set if the variables are whole arrays. These then define them. A lattice's are not laid out.
  std::shared_ptr<const ArrayModel> arrays;
  /// What the data say of the variables, where each element is one. Every question includes it.
  std::vector<Finding> observations;
  /// The parent and the child of each learned arc whose direction the data left open. After an
  /// edit some may be no arcs any more.
  std::vector<std::pair<std::string, std::string>> unsettled_arcs;
  /// Read from a format of limited-memory influence diagrams, where a decision sees only its
  /// parents.
  bool is_limited_memory = false;
  /// The GeNIe file that it was read from, without its tables. Saving XDSL puts back what a model
  /// has no place for, such as text boxes and submodels.
  std::shared_ptr<const std::string> xdsl;

  // Only while a model is being fitted.

  /// For each variable, the first that shares its table. Empty if none share.
  std::vector<std::size_t> ties;
  /// By variable: whether its table is a part of a gate, and so takes no pseudo-count.
  std::vector<bool> in_gate;

  [[nodiscard]] std::size_t owner_of_table(std::size_t variable) const {
    return ties.empty() ? variable : ties[variable];
  }
  [[nodiscard]] TemporalType temporal_type(std::size_t variable) const {
    return variable < temporal_types.size() ? temporal_types[variable] : TemporalType::plate;
  }
  [[nodiscard]] bool is_in_gate(std::size_t variable) const {
    return variable < in_gate.size() && in_gate[variable];
  }
};

/// What a `Model` points to. An `Assembler` makes one, or it is changed from another's parts.
struct ModelData : ModelParts {
  ModelData() = default;
  explicit ModelData(ModelParts parts) : ModelParts(std::move(parts)) {}

  [[nodiscard]] static const ModelData& of(const Model& model) { return *model.data_; }
  [[nodiscard]] static Model share(std::shared_ptr<const ModelData> data);
  [[nodiscard]] static Model share(ModelParts parts) {
    return share(std::make_shared<const ModelData>(std::move(parts)));
  }

  [[nodiscard]] std::optional<std::size_t> find_exactly(std::string_view variable) const;
  /// Nothing when several variables match. Call it only once every variable has been added.
  [[nodiscard]] std::optional<std::size_t> find_in_any_case(std::string_view variable) const;
  [[nodiscard]] std::vector<std::string> variable_names() const;
  [[nodiscard]] std::optional<std::size_t> find_state(std::size_t variable,
                                                      std::string_view state) const;

  /// Whether a variable's table is left for `fit`.
  [[nodiscard]] bool is_unfilled(std::size_t variable) const {
    return !is_field && variables[variable].table.empty() && !variables[variable].noisy_max &&
           definition(variable) == nullptr;
  }
  /// Throws InputError if any is, in any step.
  void require_tables() const;
  /// Throws InputError if it has arrays or observations, which this task would pass over.
  void require_no_data(std::string_view task) const;

  [[nodiscard]] const Definition* definition(std::size_t variable) const {
    return variable < definitions.size() ? definitions[variable].get() : nullptr;
  }
  [[nodiscard]] const Density* density(std::size_t factor) const {
    return factor < densities.size() ? densities[factor].get() : nullptr;
  }
  [[nodiscard]] bool is_deterministic(std::size_t variable) const {
    return definition(variable) != nullptr && definition(variable)->kind == Definition::Kind::value;
  }
  [[nodiscard]] bool has_formulas() const { return !definitions.empty() || !densities.empty(); }
  [[nodiscard]] bool has_numbers() const;
  /// Those of `unsettled_arcs` that are arcs, by position.
  [[nodiscard]] std::vector<std::pair<std::size_t, std::size_t>> find_unsettled_arcs() const;
  [[nodiscard]] bool has_kind(VariableKind kind) const;

  /// Parses an expression, and finds its names. Throws InputError; see `Expression` for `origin`.
  [[nodiscard]] Formula bind(std::string text, std::string origin, bool in_any_case = false) const;
  [[nodiscard]] Formula bind(Expression expression, bool in_any_case = false) const;
  /// The message for a name that is neither a variable's nor a parameter's.
  [[nodiscard]] std::string unknown_name(std::string_view word) const;
  /// The end of such a message: the nearest of `names`, or why "prev(X)" is not among them.
  [[nodiscard]] std::string hint(std::span<const std::string> names, std::string_view word) const;

  /// Set if the model is one. It is no part, so that a model that is changed from this has none.
  std::shared_ptr<const Lattice> lattice;

 private:
  // Built on first use, since most programs spell every name exactly.
  mutable std::mutex indices_mutex_;
  mutable std::optional<NameIndex> variable_index_;
  mutable std::unordered_map<std::size_t, NameIndex> state_indices_;
};

/// As files spell it.
[[nodiscard]] inline std::string_view name_of(VariableKind kind) {
  return kind == VariableKind::chance     ? "chance"
         : kind == VariableKind::decision ? "decision"
                                          : "utility";
}

/// "P(Wet=yes | Rain=no)", or for a utility "U(Profit | Drill=yes)".
[[nodiscard]] std::string describe_entry(std::span<const Variable> variables, std::size_t variable,
                                         std::size_t entry);

/// " when Rain=yes, Sprinkler=on", or nothing for a variable without parents.
[[nodiscard]] std::string describe_table_row(std::span<const Variable> variables,
                                             std::size_t variable, std::size_t row);

}  // namespace posteriori::detail
