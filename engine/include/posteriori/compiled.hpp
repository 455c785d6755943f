#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "posteriori/answer.hpp"
#include "posteriori/model.hpp"
#include "posteriori/options.hpp"
#include "posteriori/query.hpp"

namespace posteriori {

namespace detail {

struct CompiledData;
class ScenarioState;

}  // namespace detail

/// A model with a junction tree that is built once, for many questions. It is immutable, cheap to
/// copy, and safe to share between threads.
class CompiledModel {
 public:
  /// Of the options, it reads `memory`, `threads` and `stop`. Throws InputError.
  explicit CompiledModel(const Model& model, const Options& options = {});

  [[nodiscard]] const Model& model() const;
  /// False if the model has numeric variables, or no tree fits the memory. Each question is then
  /// planned afresh, and `warnings` says why.
  [[nodiscard]] bool has_tree() const;
  [[nodiscard]] std::span<const Warning> warnings() const;

  /// These take and give what the functions of the same names do.
  [[nodiscard]] Answer query(const Query& query = {}, const Options& options = {}) const;
  [[nodiscard]] MapAnswer map(const Query& query = {}, const Options& options = {}) const;

 private:
  friend struct detail::CompiledData;
  std::shared_ptr<const detail::CompiledData> data_;
};

/// One set of findings on a compiled model, by positions in `Model::variables()`. After it is made
/// it allocates nothing, and it works out only what a changed finding touches. It is for one thread
/// at a time. A position or a weight that is out of range throws InputError.
class Scenario {
 public:
  /// It starts with no findings. Throws LimitError unless the model `has_tree`.
  explicit Scenario(CompiledModel model);
  Scenario(Scenario&&) noexcept;
  Scenario& operator=(Scenario&&) noexcept;
  ~Scenario();

  /// These replace any earlier finding on the variable.
  void observe(std::size_t variable, State state);
  void weigh(std::size_t variable, std::span<const double> likelihood);
  void retract(std::size_t variable);
  void clear();

  /// Minus infinity if the findings are impossible. The three below then throw EvidenceError.
  [[nodiscard]] double log_evidence();
  /// Valid until the findings change.
  [[nodiscard]] std::span<const double> marginal(std::size_t variable);
  /// Those of all the variables, one after another.
  [[nodiscard]] std::span<const double> marginals();
  /// Writes each variable's state in the most probable explanation, and returns the logarithm of
  /// its weight. Throws MethodError if the model has a gate that is too wide for a table.
  double most_probable(std::span<State> states);

 private:
  CompiledModel model_;
  std::unique_ptr<detail::ScenarioState> state_;
};

}  // namespace posteriori
