#include "model/graph.hpp"

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/depth_first_search.hpp>
#include <utility>

namespace posteriori::detail {
namespace {

using Graph = boost::compressed_sparse_row_graph<boost::directedS>;

/// Walks from children to parents, so a variable is finished after all its ancestors.
class AncestorVisitor : public boost::default_dfs_visitor {
 public:
  explicit AncestorVisitor(Ordering& result) : result_(&result) {}

  void discover_vertex(std::size_t variable, const Graph& /*graph*/) { path_.push_back(variable); }

  void finish_vertex(std::size_t variable, const Graph& /*graph*/) {
    path_.pop_back();
    result_->order.push_back(variable);
  }

  void back_edge(Graph::edge_descriptor edge, const Graph& graph) {
    if (!result_->cycle.empty()) return;
    const std::size_t start = boost::target(edge, graph);
    result_->cycle = {start};
    result_->cycle.insert(result_->cycle.end(), path_.rbegin(),
                          std::find(path_.rbegin(), path_.rend(), start));
  }

 private:
  Ordering* result_;
  std::vector<std::size_t> path_;
};

Graph arcs_to_parents(std::span<const Variable> variables) {
  std::vector<std::pair<std::size_t, std::size_t>> arcs;
  for (std::size_t child = 0; child < variables.size(); ++child) {
    for (const std::size_t parent : variables[child].parents) arcs.emplace_back(child, parent);
  }
  return {boost::edges_are_sorted, arcs.begin(), arcs.end(), variables.size(), arcs.size()};
}

}  // namespace

Ordering order_parents_first(std::span<const Variable> variables) {
  Ordering result;
  result.order.reserve(variables.size());
  std::vector<boost::default_color_type> colors(variables.size());
  // Boost's search keeps its own stack, so a long chain cannot overflow the thread's.
  boost::depth_first_search(arcs_to_parents(variables), AncestorVisitor(result), colors.data());
  if (!result.cycle.empty()) result.order.clear();
  return result;
}

}  // namespace posteriori::detail
