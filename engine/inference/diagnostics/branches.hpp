#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "compile/continuous_problem.hpp"
#include "kernels/lane_math.hpp"
#include "support/context.hpp"

// What a number would be in a branch that no draw took. It needs no way to draw that branch, and so
// stands behind the searches that do.
namespace posteriori::detail {

/// For each term, its values in some draws that the terms share.
using DrawValues = std::function<std::vector<std::vector<double>>(std::span<const Term>)>;

/// For each number, how far such a branch would take it; 0 unless that is far beyond its range.
[[nodiscard]] std::vector<double> untaken_jumps(std::span<const Term> numbers,
                                                const DrawValues& draw);
/// The same for the reported quantities. Every variable must have been visited.
[[nodiscard]] std::vector<double> untaken_jumps(SymbolicModel& symbolic, const LaneVector* inputs,
                                                const Context& context);

/// Marks the run unreliable, unless its draws came near the jump: `reach` is how far they went.
void check_jump(std::string_view label, double jump, double reach, Summary& summary);

}  // namespace posteriori::detail
