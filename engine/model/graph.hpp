#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "posteriori/model.hpp"

namespace posteriori::detail {

struct Ordering {
  /// Parents before children; the order given, when that is one. Empty when there is a cycle.
  std::vector<std::size_t> order;
  /// Each is a parent of the next, and the last of the first.
  std::vector<std::size_t> cycle;
};

Ordering order_parents_first(std::span<const Variable> variables);

}  // namespace posteriori::detail
