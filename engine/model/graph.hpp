#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "posteriori/model.hpp"

// Graph traversals. Boost.Graph does them, and stays behind this header since it is slow to
// compile.

namespace posteriori::detail {

using Arcs = std::vector<std::pair<std::size_t, std::size_t>>;

struct Traversal {
  std::vector<std::size_t> order{};
  std::vector<std::size_t> depth{};  ///< For each vertex, the arcs from where its search began.
  /// Each has an arc to the one before it, and the first to the last. Empty if none was met.
  std::vector<std::size_t> cycle{};
};

/// A directed graph. A vertex's arcs are followed in the order in which they were given.
class Digraph {
 public:
  Digraph(std::size_t vertices, const Arcs& arcs);
  /// Joins each variable to the factors that mention it, both ways. The factors' vertices follow.
  template <class Factors>
  [[nodiscard]] static Digraph bipartite(std::size_t variables, const Factors& factors) {
    Arcs arcs;
    std::size_t vertex = variables;
    for (const auto& factor : factors) {
      for (const std::size_t variable : factor.scope) {
        arcs.insert(arcs.end(), {{variable, vertex}, {vertex, variable}});
      }
      ++vertex;
    }
    return {vertex, arcs};
  }

  /// Searches from all the `sources` at once, and then from each of `later` that is not yet
  /// reached.
  [[nodiscard]] Traversal breadth_first(std::span<const std::size_t> sources,
                                        std::span<const std::size_t> later = {}) const;
  /// Lists each vertex after all that it reaches: those that `root` reaches, or else all.
  [[nodiscard]] Traversal postorder(std::optional<std::size_t> root = {}) const;
  /// Numbers each vertex's strongly connected component.
  [[nodiscard]] std::vector<std::size_t> strong_components() const;

 private:
  struct Storage;
  std::shared_ptr<const Storage> storage_;
};

/// Parents first, and each decision as late as may be. Decisions that no path orders come as they
/// are listed. `depth` has the number of decisions that were listed when a variable's parents all
/// were.
[[nodiscard]] Traversal order_of_events(std::span<const Variable> variables);

/// The order has parents before children, and is the order given when that is one.
[[nodiscard]] Traversal order_parents_first(std::span<const Variable> variables);

}  // namespace posteriori::detail
