#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "compile/factor_graph.hpp"
#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// The variables whose states the evidence bears on: all but the barren ones.
[[nodiscard]] std::vector<Var> relevant_variables(const FactorGraph& graph);

/// For each state of each variable, the logarithm of a weight that the assignments with that state
/// are proven to reach together, the graph's constant included. Barren variables have no entries.
using ProvenMasses = std::vector<std::vector<double>>;

/// How much to spend on checking a run that took this much work.
[[nodiscard]] double checking_work(double work_of_run);

void mark_missed_mass(Summary& summary, double share, std::string_view advice);

/// Marks a trusted run of chains unreliable if, given the rest of where some of them are, a block
/// of variables is far more likely to be in some state than the run allows. `shares` has every
/// state.
void check_against_blocks(const FactorGraph& graph, std::span<const std::vector<State>> chains,
                          std::span<const Estimate> shares, double work_of_run,
                          std::string_view advice, const Context& context, Summary& summary);

/// Exact sums over blocks, and mean-field bounds around the modes uphill of `best_draw` and of
/// dispersed starts. The search takes about `max_work`, whatever the clock says.
[[nodiscard]] ProvenMasses prove_by_climbing(const FactorGraph& graph,
                                             std::span<const State> best_draw, double max_work,
                                             const Context& context);

}  // namespace posteriori::detail
