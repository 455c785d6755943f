#include "compile/lookup.hpp"

#include <algorithm>

#include "compile/product.hpp"
#include "kernels/weights.hpp"

namespace posteriori::detail {

DrawTable make_draw_table(const Layout& layout, std::span<const Var> scope,
                          std::vector<double> logs) {
  const Slot child = layout[scope.back()];
  return {child, layout.slots(scope.first(scope.size() - 1)),
          row_weights(std::move(logs), child.states)};
}

double draw_work(const DrawTable& table) {
  const double indexing = 0.03 * static_cast<double>(table.index.terms.size());
  if (table.form == DrawTable::Form::alias) return indexing + 2.5;
  const double renumbering = table.byte_rows ? 0 : 0.7;
  const double lookups =
      table.form == DrawTable::Form::slots ? 0.8 : 0.03 * table.pages * (table.steps + 1);
  return indexing + renumbering + lookups + 0.1;
}

FactorLookup::FactorLookup(const FactorGraph& graph, const Layout& layout,
                           std::span<const LogFactor* const> factors) {
  // Together the tables should stay in the cache.
  const double max_entries = std::min(4096.0, 65536 / static_cast<double>(factors.size() + 1));
  for (const Bundle& part : bundle(graph, factors, max_entries)) {
    tables_.push_back({layout.index(part.scope), multiply(graph, part.factors, part.scope)});
  }
}

void FactorLookup::add_to(double* log_weights, const Columns& columns) const {
  for (const Table& table : tables_) {
    add_log_weights(table.index, table.logs.data(), columns, log_weights);
  }
}

ForwardDraws::ForwardDraws(const FactorGraph& graph, const Layout& layout,
                           const std::vector<bool>& drawn) {
  for (const LogFactor* conditional : conditionals_of(graph)) {
    if (!drawn[conditional->scope.back()]) continue;
    tables.push_back(make_draw_table(layout, conditional->scope, conditional->logs));
    work += draw_work(tables.back());
  }
}

}  // namespace posteriori::detail
