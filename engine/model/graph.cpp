#include "model/graph.hpp"

#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/depth_first_search.hpp>
#include <boost/graph/strong_components.hpp>
#include <set>

#include <algorithm>
#include <cmath>

namespace posteriori::detail {
namespace {

using Graph = boost::compressed_sparse_row_graph<boost::directedS>;
using Colors = std::vector<boost::default_color_type>;

struct PostorderVisitor : boost::default_dfs_visitor {
  void discover_vertex(std::size_t vertex, const Graph& /*graph*/) { path.push_back(vertex); }
  void finish_vertex(std::size_t vertex, const Graph& /*graph*/) {
    path.pop_back();
    result->order.push_back(vertex);
  }
  void back_edge(Graph::edge_descriptor edge, const Graph& graph) {
    if (!result->cycle.empty()) return;
    const std::size_t start = boost::target(edge, graph);
    result->cycle = {start};
    result->cycle.insert(result->cycle.end(), path.rbegin(),
                         std::find(path.rbegin(), path.rend(), start));
  }

  Traversal* result;
  std::vector<std::size_t> path{};
};

struct LevelVisitor : boost::default_bfs_visitor {
  void discover_vertex(std::size_t vertex, const Graph& /*graph*/) const {
    result->order.push_back(vertex);
  }
  void tree_edge(Graph::edge_descriptor edge, const Graph& graph) const {
    result->depth[boost::target(edge, graph)] = result->depth[boost::source(edge, graph)] + 1;
  }

  Traversal* result;
};

}  // namespace

struct Digraph::Storage {
  Graph graph;
};

Digraph::Digraph(std::size_t vertices, const Arcs& arcs)
    : storage_(
          new Storage{{boost::edges_are_unsorted_multi_pass, arcs.begin(), arcs.end(), vertices}}) {
}

Traversal Digraph::breadth_first(std::span<const std::size_t> sources,
                                 std::span<const std::size_t> later) const {
  const Graph& graph = storage_->graph;
  Traversal result{.depth = std::vector<std::size_t>(boost::num_vertices(graph))};
  Colors colors(result.depth.size());
  boost::queue<std::size_t> queue;
  const LevelVisitor visitor{{}, &result};
  boost::breadth_first_visit(graph, sources.begin(), sources.end(), queue, visitor, colors.data());
  for (const std::size_t source : later) {
    if (colors[source] != boost::white_color) continue;
    boost::breadth_first_visit(graph, source, queue, visitor, colors.data());
  }
  return result;
}

// Boost's search keeps its own stack, so a long chain cannot overflow the thread's.
Traversal Digraph::postorder(std::optional<std::size_t> root) const {
  const Graph& graph = storage_->graph;
  Traversal result;
  Colors colors(boost::num_vertices(graph));
  const PostorderVisitor visitor{{}, &result};
  root ? boost::depth_first_visit(graph, *root, visitor, colors.data())
       : boost::depth_first_search(graph, visitor, colors.data());
  return result;
}

std::vector<std::size_t> Digraph::strong_components() const {
  std::vector<std::size_t> components(boost::num_vertices(storage_->graph));
  boost::strong_components(
      storage_->graph, boost::make_iterator_property_map(
                           components.begin(), boost::get(boost::vertex_index, storage_->graph)));
  return components;
}

Traversal order_of_events(std::span<const Variable> variables) {
  std::vector<std::vector<std::size_t>> children(variables.size());
  std::vector<std::size_t> waiting(variables.size());
  std::set<std::pair<bool, std::size_t>> ready;
  const auto is_decision = [&](std::size_t i) {
    return variables[i].kind == VariableKind::decision;
  };
  for (std::size_t child = 0; child < variables.size(); ++child) {
    for (const std::size_t parent : variables[child].parents) children[parent].push_back(child);
    waiting[child] = variables[child].parents.size();
    if (waiting[child] == 0) ready.emplace(is_decision(child), child);
  }
  Traversal events{.depth = std::vector<std::size_t>(variables.size())};
  for (std::size_t decisions = 0; !ready.empty();) {
    const std::size_t next = ready.extract(ready.begin()).value().second;
    events.order.push_back(next);
    decisions += is_decision(next) ? 1 : 0;
    for (const std::size_t child : children[next]) {
      events.depth[child] = decisions;
      if (--waiting[child] == 0) ready.emplace(is_decision(child), child);
    }
  }
  return events;
}

Traversal order_parents_first(std::span<const Variable> variables) {
  Arcs to_parents;
  for (std::size_t child = 0; child < variables.size(); ++child) {
    for (const std::size_t parent : variables[child].parents)
      to_parents.emplace_back(child, parent);
  }
  return Digraph(variables.size(), to_parents).postorder();
}

}  // namespace posteriori::detail
