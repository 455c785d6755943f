#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "compile/factor_graph.hpp"
#include "formats/data_table.hpp"
#include "model/definition.hpp"
#include "posteriori/model.hpp"
#include "posteriori/query.hpp"

namespace posteriori::detail {

/// A checked Query, with positions in `Model::variables()` in place of names.
struct Question {
  struct Setting {
    Var variable;
    State state = 0;  ///< 0 for a numeric variable.
    double value = state;
  };
  struct Weighting {
    Var variable;
    std::vector<double> weights;  ///< One for each state: finite, none negative, not all zero.
  };

  struct Bound {
    Var variable;
    bool is_lower;
    double value;
  };
  /// An expression that is known to be true.
  struct Event {
    Formula formula;
    std::optional<Bound> bound{};  ///< Set if all that it does is to bound a number.
  };

  std::vector<Var> targets{};  ///< Distinct. They may be observed.
  std::vector<Setting> evidence{};
  std::vector<Setting> interventions{};
  std::vector<Weighting>
      likelihoods{};  ///< At most one for a variable. Sets of states are among them.
  bool joint = false;
  std::vector<Formula> expectations{};
  bool draws = false;  ///< Whether draws are wanted, and not estimates.
  std::vector<Event> events{};

  [[nodiscard]] bool has_findings() const {
    return !evidence.empty() || !likelihoods.empty() || !events.empty();
  }
};

/// A query without targets gets every variable that is neither observed nor intervened on. What is
/// said twice counts once, unless it conflicts. Throws InputError, LimitError or EvidenceError.
[[nodiscard]] Question resolve(const Model& model, const Query& query);
/// The same, but the model may lack tables, and decisions may be open.
[[nodiscard]] Question resolve_names(const Model& model, const Query& query);

[[nodiscard]] inline bool has_findings(const Query& query) {
  return !query.evidence.empty() || !query.likelihood.empty() || !query.constraints.empty() ||
         !query.given.empty();
}

/// Throws InputError unless the weights are fit to be a likelihood of the variable.
void check_likelihood(const Variable& variable, std::span<const double> weights);

/// The state of interest, or nothing if none is named. Throws InputError.
[[nodiscard]] std::optional<std::size_t> positive_state(const Model& model, std::size_t target,
                                                        const std::string& name);

/// The decisions that no intervention has made.
[[nodiscard]] std::vector<Var> open_decisions(const Model& model, const Question& question);

/// Undoes `resolve`.
[[nodiscard]] Query name_question(const Model& model, const Question& question);

/// For each variable, the number or the position of the state that the question gives it.
using GivenValues = std::vector<std::optional<double>>;
[[nodiscard]] GivenValues given_values(const Model& model, const Question& question);

/// Adds a row's findings to the evidence.
void observe_row(const DataTable& table, std::size_t row, Question& question);

/// What a question makes of a variable.
enum class Role : std::uint8_t {
  pruned,
  unknown,
  computed,  ///< A deterministic variable that is needed.
  observed,
  intervened,
};

/// Whether a network's variable brings its distribution into the graph.
[[nodiscard]] inline bool brings_table(Role role) {
  return role == Role::unknown || role == Role::observed;
}

/// A network keeps only the ancestors of what the question mentions.
[[nodiscard]] std::vector<Role> assign_roles(const Model& model, const Question& question);

}  // namespace posteriori::detail
