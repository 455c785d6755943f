#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "compile/question.hpp"
#include "inference/exact/pruned_pass.hpp"
#include "inference/exact/tree_pass.hpp"
#include "posteriori/compiled.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

class ScenarioState;
struct Method;

/// What a `CompiledModel` points to.
struct CompiledData {
  CompiledData(Model source, const Context& context);
  [[nodiscard]] static const CompiledData& of(const CompiledModel& model) { return *model.data_; }

  [[nodiscard]] Answer query(const Query& query, const Context& context) const;
  [[nodiscard]] MapAnswer map(const Query& query, const Context& context) const;

  Model model;
  /// Its inputs are the model's variables, in their order.
  std::optional<BinaryTree> tree;
  /// Whether gates brought auxiliary variables, which must be summed and not maximised.
  bool has_auxiliaries = false;
  std::vector<Warning> warnings;

 private:
  /// Each caller borrows one, with the memory and the messages of the question before.
  template <class Pass>
  using Idle = std::vector<std::unique_ptr<Pass>>;
  template <class Pass>
  class Loan;

  // These have no answer if a fresh plan is faster, or if the findings are impossible.
  [[nodiscard]] std::optional<Answer> whole_query(const Question& question) const;
  [[nodiscard]] std::optional<Answer> pruned_query(const Question& question) const;

  [[nodiscard]] bool serves(const Question& question, const Method& method) const;
  void explain_fallback(Summary& summary) const;

  double upward_work_ = 0;  ///< The multiplications of all the messages towards the root.
  std::optional<PrunableTree> prunable_;  ///< Only if the tables are large enough to gain by it.
  mutable Idle<ScenarioState> idle_states_;
  mutable Idle<PrunedPass> idle_passes_;
  mutable std::mutex mutex_;
};

/// The findings of one thread, and their messages.
class ScenarioState {
 public:
  /// The data must outlive it, and have a tree.
  explicit ScenarioState(const CompiledData& data);

  void observe(Var variable, State state);
  void weigh(Var variable, std::span<const double> weights);
  void retract(Var variable);
  /// Replaces all the findings by a question's.
  void enter(const Question& question);

  /// Returns the logarithm of the probability of the findings.
  double solve(std::span<const Var> targets);
  [[nodiscard]] std::span<const double> marginal(Var variable) const {
    return pass.marginal(tree.inputs[variable]);
  }

  const BinaryTree& tree;
  TreePass pass;

 private:
  static constexpr std::uint32_t no_finding = ~0U;
  static constexpr std::uint32_t weighed = no_finding - 1;

  bool is_field_;
  std::vector<std::uint32_t> findings_;  ///< By variable: its state, or one of the above.
  std::size_t finding_count_ = 0;
  std::vector<BinaryTree::Id> wanted_;
  std::vector<std::uint32_t> next_;
};

}  // namespace posteriori::detail
