// Two trees grow, from the source and from the sink, until they touch. Flow then goes along that
// path, and the nodes that it cuts off look for new parents.

#include "inference/map/minimum_cut.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {

void MinimumCut::reset(std::size_t nodes, std::size_t edges) {
  nodes_.assign(nodes, {});
  arcs_.clear();
  arcs_.reserve(2 * edges);
  orphans_.clear();
  first_active_ = last_active_ = none;
  time_ = 0;
}

void MinimumCut::add_edge(Index a, Index b, double cost) {
  const auto arc = static_cast<Index>(arcs_.size());
  arcs_.push_back({cost, b, nodes_[a].first_arc});
  arcs_.push_back({cost, a, nodes_[b].first_arc});
  nodes_[a].first_arc = arc;
  nodes_[b].first_arc = arc + 1;
}

/// The last in the queue points to itself.
void MinimumCut::activate(Index node) {
  if (nodes_[node].next_active != none) return;
  (first_active_ == none ? first_active_ : nodes_[last_active_].next_active) = node;
  last_active_ = nodes_[node].next_active = node;
}

MinimumCut::Index MinimumCut::next_active() {
  while (first_active_ != none) {
    const Index node = first_active_;
    first_active_ = nodes_[node].next_active == node ? none : nodes_[node].next_active;
    nodes_[node].next_active = none;
    if (nodes_[node].parent != free) return node;
  }
  return none;
}

/// Returns an arc with room from the source's tree to the sink's, if it meets one.
MinimumCut::Index MinimumCut::grow(Index node) {
  const Node& own = nodes_[node];
  for (Index arc = own.first_arc; arc != none; arc = arcs_[arc].next) {
    if (room_rootward(arc ^ 1U, own.is_sink) <= 0) continue;
    Node& other = nodes_[arcs_[arc].head];
    if (other.parent == free) {
      activate(arcs_[arc].head);
    } else if (other.is_sink != own.is_sink) {
      return own.is_sink ? arc ^ 1U : arc;
    } else if (other.checked_at > own.checked_at || other.depth <= own.depth) {
      continue;
    }
    other.is_sink = own.is_sink;
    other.parent = arc ^ 1U;
    other.checked_at = own.checked_at;
    other.depth = own.depth + 1;
  }
  return none;
}

void MinimumCut::augment(Index bridge) {
  double flow = arcs_[bridge].room;
  for (const bool is_sink : {false, true}) {
    Index node = arcs_[is_sink ? bridge : bridge ^ 1U].head;
    for (Index arc = 0; (arc = nodes_[node].parent) != root; node = arcs_[arc].head)
      flow = std::min(flow, room_rootward(arc, is_sink));
    flow = std::min(flow, std::abs(nodes_[node].excess));
  }
  arcs_[bridge].room -= flow;
  arcs_[bridge ^ 1U].room += flow;
  const auto cut_off = [&](Index node) {
    nodes_[node].parent = orphan;
    orphans_.push_front(node);
  };
  for (const bool is_sink : {false, true}) {
    Index node = arcs_[is_sink ? bridge : bridge ^ 1U].head;
    for (Index arc = 0; (arc = nodes_[node].parent) != root; node = arcs_[arc].head) {
      room_rootward(arc ^ 1U, is_sink) += flow;
      if ((room_rootward(arc, is_sink) -= flow) <= 0) cut_off(node);
    }
    if ((nodes_[node].excess += is_sink ? flow : -flow) == 0) cut_off(node);
  }
}

/// `none` if it hangs from an orphan. Otherwise the depths along its path are brought up to date.
MinimumCut::Index MinimumCut::depth_of(Index node) {
  Index depth = 0;
  Index top = node;
  for (; nodes_[top].checked_at != time_ && nodes_[top].parent != root;
       top = arcs_[nodes_[top].parent].head, ++depth) {
    if (nodes_[top].parent == orphan) return none;
  }
  if (nodes_[top].checked_at != time_) nodes_[top].depth = 1;
  nodes_[top].checked_at = time_;
  depth += nodes_[top].depth;
  for (Index left = depth; node != top; node = arcs_[nodes_[node].parent].head) {
    nodes_[node].checked_at = time_;
    nodes_[node].depth = left--;
  }
  return depth;
}

void MinimumCut::adopt(Index node) {
  Node& own = nodes_[node];
  const auto is_in_tree = [&](const Node& other) {
    return other.parent != free && other.is_sink == own.is_sink;
  };
  Index nearest = free;
  Index least = none;
  for (Index arc = own.first_arc; arc != none; arc = arcs_[arc].next) {
    if (room_rootward(arc, own.is_sink) <= 0 || !is_in_tree(nodes_[arcs_[arc].head])) continue;
    if (const Index depth = depth_of(arcs_[arc].head); depth < least) {
      least = depth;
      nearest = arc;
    }
  }
  if ((own.parent = nearest) != free) {
    own.checked_at = time_;
    own.depth = least + 1;
    return;
  }
  for (Index arc = own.first_arc; arc != none; arc = arcs_[arc].next) {
    Node& other = nodes_[arcs_[arc].head];
    if (!is_in_tree(other)) continue;
    if (room_rootward(arc, own.is_sink) > 0) activate(arcs_[arc].head);
    if (other.parent >= orphan || arcs_[other.parent].head != node) continue;
    other.parent = orphan;
    orphans_.push_back(arcs_[arc].head);
  }
}

bool MinimumCut::run(const std::function<bool()>& must_stop) {
  for (Index node = 0; node < nodes_.size(); ++node) {
    if (nodes_[node].excess == 0) continue;
    nodes_[node].is_sink = nodes_[node].excess < 0;
    nodes_[node].parent = root;
    activate(node);
  }
  constexpr Index between_looks = 1U << 12U;
  for (Index node = next_active(); node != none;) {
    const Index bridge = grow(node);
    if (bridge != none) {
      if (++time_ % between_looks == 0 && must_stop()) return false;
      augment(bridge);
      for (; !orphans_.empty();) {
        const Index next = orphans_.front();
        orphans_.pop_front();
        adopt(next);
      }
    }
    if (bridge == none || nodes_[node].parent == free) node = next_active();
  }
  return true;
}

}  // namespace posteriori::detail
