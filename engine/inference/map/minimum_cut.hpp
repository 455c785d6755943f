#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <vector>

namespace posteriori::detail {

/// Boykov and Kolmogorov's (2004) maximum flow. Boost.Graph has it too, but there the arcs to the
/// source and the sink are edges like any other, which takes more memory.
class MinimumCut {
 public:
  using Index = std::uint32_t;

  /// Starts a new graph in the same memory.
  void reset(std::size_t nodes, std::size_t edges);
  /// What it costs to put the node on the sink's side. It may be negative.
  void add_cost(Index node, double cost) { nodes_[node].excess += cost; }
  /// What it costs to part the two.
  void add_edge(Index a, Index b, double cost);
  /// What it costs to put `a` with the source and `b` with the sink.
  void add_arc(Index a, Index b, double cost) {
    add_edge(a, b, cost);
    arcs_.back().room = 0;
  }

  /// False if it was stopped first.
  bool run(const std::function<bool()>& must_stop);
  /// Where the cost is the same either way, a node stays with the source.
  [[nodiscard]] bool is_with_sink(Index node) const {
    return nodes_[node].parent != free && nodes_[node].is_sink;
  }

 private:
  static constexpr Index none = UINT32_MAX;
  // What a node has in place of an arc to its parent.
  static constexpr Index free = none;
  static constexpr Index root = none - 1;
  static constexpr Index orphan = none - 2;

  struct Node {
    double excess = 0;  ///< What the source can still send it or, below 0, it the sink.
    Index first_arc = none;
    Index parent = free;
    Index next_active = none;
    Index checked_at = 0;  ///< When `depth` was last known to be right.
    Index depth = 1;
    bool is_sink = false;
  };
  /// The arcs 2k and 2k + 1 are each other's reverse.
  struct Arc {
    double room;
    Index head;
    Index next;
  };

  void activate(Index node);
  Index next_active();
  Index grow(Index node);
  void augment(Index bridge);
  void adopt(Index node);
  Index depth_of(Index node);
  /// The room along an arc in the direction of the flow, where it leads toward the tree's root.
  [[nodiscard]] double& room_rootward(Index arc, bool is_sink) {
    return arcs_[is_sink ? arc : arc ^ 1U].room;
  }

  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
  std::deque<Index> orphans_;
  Index first_active_ = none;
  Index last_active_ = none;
  Index time_ = 0;
};

}  // namespace posteriori::detail
