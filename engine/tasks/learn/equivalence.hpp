#pragma once

#include "tasks/learn/scores.hpp"

namespace posteriori::detail {

/// For each variable and each of its parents.
using ArcFlags = std::vector<std::vector<bool>>;

/// Whether every equivalent graph has each arc, among those that have the `known` ones (Meek,
/// 1995).
[[nodiscard]] ArcFlags compelled_arcs(const Parents& parents, ArcFlags known = {});

}  // namespace posteriori::detail
