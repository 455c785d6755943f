#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "inference/exact/binary_tree.hpp"
#include "kernels/lanes.hpp"
#include "posteriori/answer.hpp"

namespace posteriori::detail {

/// The messages on a `BinaryTree`, for one set of findings or for a batch of them, one in each
/// lane.
///
/// It works out only the messages that are wanted and that a changed finding has touched, and
/// allocates nothing as it does. If any product underflows, it starts again in logarithms, so a
/// zero is always a true zero.
class TreePass {
 public:
  using Id = BinaryTree::Id;

  /// The tree must outlive it. `lanes` is 1 or `batch_lanes`.
  explicit TreePass(const BinaryTree& tree, std::size_t lanes = 1);

  // These take one of the tree's `inputs`, and replace any earlier finding on it.

  /// A state for each lane. Any other number is a gap, and further lanes repeat the last.
  void observe(Id leaf, std::span<const State> states);
  /// A weight for each state, in every lane.
  void weigh(Id leaf, std::span<const double> weights);
  void retract(Id leaf);

  /// Brings up to date the total weight, and the marginals of these leaves.
  void solve(std::span<const Id> wanted = {});

  /// The logarithm of the graph's total weight under a lane's findings.
  [[nodiscard]] double log_weight(std::size_t lane = 0) const;
  /// Of a leaf that was wanted: the lanes of each entry in turn. A lane of no weight has zeros.
  [[nodiscard]] std::span<const double> marginal(Id leaf) const {
    return {&marginals_[tree_->nodes[leaf].place * lanes_], tree_->nodes[leaf].entries * lanes_};
  }
  // These too are of a leaf that was wanted, but in the first lane alone.

  [[nodiscard]] std::vector<Estimate> estimates(Id leaf) const;
  /// Right however small the probabilities are. The leaf must be no input.
  [[nodiscard]] std::vector<double> log_marginal(Id leaf) const;
  /// The logarithm of the total weight's derivative
  /// by each entry of its table. That is the weight without the table, so it sees behind a zero.
  [[nodiscard]] std::vector<double> log_derivatives(Id leaf) const;

  /// For one lane: writes each input's state in the assignment of the largest weight, and returns
  /// the logarithm of that. It allocates only if `reserve_maxima` has not been called.
  double maximize(std::span<State> states);
  void reserve_maxima() { maxima_.resize(up_.size()); }

 private:
  struct NodeState {
    std::uint64_t received = 0;  ///< The `epoch_` in which its message from above was last right.
    bool stale = false;          ///< Whether its own message must be worked out again.
    bool active = false;         ///< Whether that is in `up_`, and not the tree's prior.
    bool found = false;          ///< Whether it is an input that has a finding.
    bool maximized =
        false;  ///< Whether its message in `maxima_` is up to date, unless it is stale.
  };

  void touch(Id leaf);
  void restart(bool in_logs);
  void propagate(std::span<const Id> wanted);
  void load(Id leaf);
  void send_up(Id id);
  void send_down(Id leaf);
  void normalize(Id leaf);
  void send_maximum(Id id);
  [[nodiscard]] BatchOperand message(Id id) const;
  [[nodiscard]] double exponent(Id id, std::size_t lane) const;
  /// Adds to `exponents` the powers of 2 that were taken out of the result.
  void contract(const PairProduct& step, BatchOperand a, BatchOperand b, double* out,
                double* exponents) const;

  const BinaryTree* tree_;
  std::size_t lanes_;
  std::vector<NodeState> states_;
  std::vector<std::uint64_t> stale_;  ///< A bit for each node.
  std::vector<Id> path_;
  Id changed_ = BinaryTree::none;  ///< The lowest node that has every changed finding below it.
  std::uint64_t epoch_ = 1;
  bool in_logs_ = false;

  Lanes<double> findings_;
  Lanes<double> marginals_;
  Lanes<double> up_;
  Lanes<double> down_;
  std::vector<double> maxima_;  ///< The messages of max-product, as logarithms.
  std::vector<double> up_exponents_;
  std::vector<double> down_exponents_;
};

}  // namespace posteriori::detail
