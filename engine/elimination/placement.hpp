#pragma once

#include "elimination/tree.hpp"
#include "plan/plan.hpp"

namespace posteriori::detail {

/// Cuts a tree into segments, places its tables in the store, and counts its work. A segment ends
/// where its tables have `segment_ratio` times the entries of its message; zero means nowhere.
void place_tables(const Plan& plan, Tree& tree, double segment_ratio = 0);

}  // namespace posteriori::detail
