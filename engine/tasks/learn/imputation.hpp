#pragma once

#include "kernels/random.hpp"
#include "support/context.hpp"
#include "tasks/learn/scores.hpp"

namespace posteriori::detail {

/// Draws the gaps of a sample again and again, by Gibbs sampling under a graph whose tables are
/// counted from the filled rows: the Monte Carlo form of structural EM (Friedman, 1998).
class Imputation {
 public:
  /// If there are gaps, it splits the rows into lighter copies, and fills each from its column's
  /// own distribution. The sample must outlive it.
  explicit Imputation(Sample& sample);

  [[nodiscard]] bool has_gaps() const { return !gaps_.empty(); }
  void redraw(const Parents& parents, const Context& context);
  /// The draws would drown the cells of a column that is mostly gaps. So this draws each such
  /// column from whichever others predict it best in the rows that give it.
  void redraw_sparse_columns(const Context& context);

 private:
  /// A variable's distribution given its parents: a table of logarithms, or regressions.
  struct Conditional {
    std::vector<Var> parents{};
    std::vector<double> logs{};
    std::vector<Regression> regressions{};
  };
  using Conditionals = std::vector<Conditional>;

  void sweep(const Parents& parents);
  /// `families` are the variable itself, and then its children.
  void redraw_column(std::span<const Var> families, const Conditionals& all);
  void redraw_state(std::span<const Var> families, const Conditionals& all, std::size_t row);
  void redraw_number(std::span<const Var> families, const Conditionals& all, std::size_t row);
  /// A number's distance from its mean in standard deviations, with the regression that says so.
  [[nodiscard]] std::pair<double, const Regression*> residual(Var child, const Conditional& own,
                                                              std::size_t row) const;
  [[nodiscard]] static Conditional fit_conditional(const Sample& sample,
                                                   const Regressions& regressions, Var child,
                                                   std::vector<Var> parents);

  Sample& sample_;
  std::vector<std::vector<std::size_t>> gaps_;
  std::vector<double> weights_;  ///< Scratch space.
  int sweeps_ = 0;               ///< For each graph.
  ScalarRandom random_{0, Purpose::draws, 0};
};

}  // namespace posteriori::detail
