#pragma once

#include <span>
#include <vector>

#include "compile/draw_schema.hpp"
#include "compile/factor_graph.hpp"
#include "kernels/draw_table.hpp"
#include "kernels/index.hpp"

// Factors in the forms that the kernels take.

namespace posteriori::detail {

/// Draws the last variable of `scope` given the others, in proportion to each row of `logs`.
[[nodiscard]] DrawTable make_draw_table(const Layout& layout, std::span<const Var> scope,
                                        std::vector<double> logs);

/// Roughly what one lane of a draw costs; see `work_per_second`.
[[nodiscard]] double draw_work(const DrawTable& table);

/// Weighs lanes by a product of factors.
class FactorLookup {
 public:
  FactorLookup(const FactorGraph& graph, const Layout& layout,
               std::span<const LogFactor* const> factors);

  void add_to(double* log_weights, const Columns& columns) const;
  [[nodiscard]] double work() const { return 0.6 * static_cast<double>(tables_.size()); }

 private:
  struct Table {
    Index index;
    std::vector<double> logs;
  };

  std::vector<Table> tables_;
};

/// Draws the variables that are marked `drawn` from their own conditionals, parents first.
struct ForwardDraws {
  ForwardDraws() = default;
  ForwardDraws(const FactorGraph& graph, const Layout& layout, const std::vector<bool>& drawn);

  void draw(Columns& columns, Random& random) const {
    for (const DrawTable& table : tables) detail::draw(table, columns, random);
  }

  std::vector<DrawTable> tables;
  double work = 0;
};

}  // namespace posteriori::detail
