#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "inference/exact/prunable_tree.hpp"
#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// Answers one question on a kept tree, with tables that are cut down to it. It leaves out barren
/// variables, the states that the findings rule out, and the variables on which a message cannot
/// depend. Unlike a `TreePass`, it keeps no message for the next question.
class PrunedPass {
 public:
  /// The tree must outlive it.
  explicit PrunedPass(const PrunableTree& shape);

  // Variables go by their positions in the tree's `inputs`.

  /// Begins a question.
  void clear();
  void observe(std::size_t input, State state);
  /// At most once for a variable. The weights must last until `solve`.
  void weigh(std::size_t input, std::span<const double> weights);

  struct Cost {
    double work = 0;  ///< Of `solve`, in multiplications.
    /// The graph's tables that the question needs, and their entries before any is cut.
    std::size_t tables = 0;
    double table_entries = 0;
  };
  /// Once for a question.
  [[nodiscard]] Cost plan(std::span<const Var> targets);
  /// Returns the logarithm of the total weight. Throws RangeError if a product leaves the range of
  /// a double, so a zero is always a true zero.
  [[nodiscard]] double solve();
  /// Of a target, if the total weight is not zero.
  [[nodiscard]] std::vector<Estimate> estimates(std::size_t input) const;

 private:
  using Id = BinaryTree::Id;
  using Mask = PrunableTree::Mask;
  enum class Need : std::uint8_t { none, for_targets, for_findings };

  /// A leaf's table, or the product of two earlier messages.
  struct Message {
    Mask scope = 0;
    Mask findings = 0;  ///< The scope of the tables in it that findings need.
    Mask summed = 0;
    Id node = 0;  ///< The leaf, or the parent at which the two meet.
    Id a = 0;
    Id b = 0;
    std::uint32_t size = 1;
    bool wanted = false;
    const double* entries = nullptr;
    double exponent = 0;  ///< The power of 2 that multiplies the entries.
  };

  /// Where the joint states of some variables fall in two tables.
  struct Offsets {
    std::vector<OffsetPair> room{{0, 0}};
    std::size_t count = 1;

    [[nodiscard]] std::span<const OffsetPair> all() const { return {room.data(), count}; }
    /// The new variable is the slowest.
    void add_axis(std::uint32_t states, OffsetPair stride);
  };

  [[nodiscard]] Var variable_of(std::size_t input) const;
  [[nodiscard]] std::span<const State> live_states(Var variable) const;
  [[nodiscard]] std::uint32_t size_of(Id node, Mask scope) const;
  template <class Test>
  void keep_states(Var variable, const Test& keeps);
  void rule_out_states(Id leaf);
  void prune();
  [[nodiscard]] Cost add_tables();
  void add_leaf(Id leaf, Need need, const double* entries);
  [[nodiscard]] Id add_product(Id a, Id b, Id parent, Mask scope, Mask without_findings);
  void add_way_down(Id leaf);
  void slice(Id leaf, const double* table, double* out);
  void multiply(Message& message, double* out);

  const PrunableTree& shape_;
  const BinaryTree& tree_;
  std::vector<Need> needs_;                 ///< By variable.
  std::vector<std::uint32_t> live_counts_;  ///< By variable: how many states are not ruled out.
  std::vector<State> live_;                 ///< Those states, from its place in `first_states`.
  std::vector<Message> messages_;           ///< The first is the number 1.
  std::vector<Id> up_;                      ///< By node, its place in `messages_`.
  std::vector<Id> down_;
  std::vector<std::pair<std::size_t, std::span<const double>>> likelihoods_;
  std::vector<Id> beliefs_;  ///< By input.
  Id total_ = 0;             ///< One of those.
  std::size_t entry_count_ = 0;
  std::vector<double> entries_;
  std::vector<Id> path_;
  std::vector<std::uint32_t> places_{0};  ///< Of a slice's entries in its table.
  /// A product's offsets: within a tile of its fastest variables, and those of the tiles.
  Offsets kept_;
  Offsets summed_;
  Offsets kept_tiles_;
  Offsets summed_tiles_;
};

}  // namespace posteriori::detail
