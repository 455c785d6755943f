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

 private:
  void sweep(const Parents& parents);
  void redraw_column(Var variable, const Parents& parents,
                     const std::vector<std::vector<double>>& logs);
  [[nodiscard]] std::size_t entry_of(Var child, const Parents& parents, std::size_t row) const;
  [[nodiscard]] std::vector<double> log_table(Var child, const Parents& parents) const;

  Sample& sample_;
  std::vector<std::vector<std::size_t>> gaps_;
  int sweeps_ = 0;  ///< For each graph.
  ScalarRandom random_{0, Purpose::draws, 0};
};

}  // namespace posteriori::detail
