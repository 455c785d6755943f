#include "backends/likelihood_weighting.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "backends/backends.hpp"
#include "plan/reversal.hpp"
#include "run/share.hpp"
#include "sampling/direct.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {
namespace {

/// An entry is held as a logarithm and in a table for drawing, with copies while those are made.
constexpr double bytes_per_reversed_entry = 40;
/// Past these, building the tables and drawing from them cost more than the draws that they save.
constexpr double most_reversed_table_entries = 1 << 20;
constexpr double most_reversed_entries = 1 << 23;
constexpr double share_for_reversing = 0.25;

Reversal reverse_within_budget(const Plan& plan, const Context& context) {
  const double entries = std::min(
      static_cast<double>(context.budget.memory) / bytes_per_reversed_entry, most_reversed_entries);
  const Context stage = with_share_of_time(context, share_for_reversing);
  return reverse_arcs(plan, {.table_entries = std::min(entries / 2, most_reversed_table_entries),
                             .added_entries = entries,
                             .must_stop = [&] { return stage.cut_short().has_value(); }});
}

void explain_reversal(const Reversal& reversal, Summary& summary) {
  summary.explanation.push_back(fmt::format(
      "Arcs reversed: {}. Findings that still have parents, and so weigh the draws: {}.",
      reversal.arcs, reversal.findings));
}

}  // namespace

LikelihoodWeighting::LikelihoodWeighting(const Plan& plan)
    : DirectSampler(plan), findings_(plan, layout(), findings_of(plan)) {
  traits_ = {.method = "likelihood-weighting",
             .advice = "try more samples, or --method auto",
             .even = findings_of(plan).empty(),
             .work = findings_.work() + 1};
  tables_.reserve(plan.size());
  for (const Potential* conditional : conditionals_of(plan)) {
    tables_.push_back(make_draw_table(layout(), conditional->scope, conditional->logs));
    traits_.work += draw_work(tables_.back());
  }
}

void LikelihoodWeighting::draw(Block& block, Random& random) const {
  for (const DrawTable& table : tables_) detail::draw(table, block.columns, random);
  findings_.add_to(block.log_weights.data(), block.columns);
}

Posterior likelihood_weighting_query(const Plan& plan, const Context& context) {
  if (!context.options().reverse_arcs) return estimate(LikelihoodWeighting(plan), context);
  const Reversal reversal = reverse_within_budget(plan, context);
  Posterior posterior = estimate(LikelihoodWeighting(reversal.reduction.plan), context);
  reversal.reduction.restriction.lift(posterior);
  explain_reversal(reversal, posterior.summary);
  return posterior;
}

Summary likelihood_weighting_sample(const Plan& plan, const Context& context,
                                    const Outlet& outlet) {
  if (!context.options().reverse_arcs) return stream(LikelihoodWeighting(plan), context, outlet);
  const Reversal reversal = reverse_within_budget(plan, context);
  const auto receive = [&](Draws& draws) {
    reversal.reduction.restriction.lift(draws);
    return outlet.receive(draws);
  };
  Summary summary =
      stream(LikelihoodWeighting(reversal.reduction.plan), context, {receive, outlet.weights});
  explain_reversal(reversal, summary);
  return summary;
}

}  // namespace posteriori::detail
