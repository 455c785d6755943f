#pragma once

#include <map>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "posteriori/learn.hpp"
#include "support/executor.hpp"

namespace posteriori::detail {

/// For each variable, its parents in rising order.
using Parents = std::vector<std::vector<Var>>;

struct ScoredGraph {
  Parents parents{};
  double score = 0;
  std::vector<Var> order{};  ///< Parents come first.
};

/// Rows of states, a column at a time.
struct Sample {
  std::vector<std::uint32_t> states{};
  std::vector<std::vector<State>> columns{};
  std::vector<double> weights{};  ///< Empty if the rows count alike.
  double unit = 1;                ///< What a weight of 1 stands for, in cases.

  [[nodiscard]] std::size_t rows() const { return columns.front().size(); }
  [[nodiscard]] double weight(std::size_t row) const {
    return unit * (weights.empty() ? 1 : weights[row]);
  }
  /// With so many copies of each row, weight included.
  [[nodiscard]] Sample repeated(std::span<const std::size_t> copies) const;
};

/// The score of one variable with its parents, on rows without gaps.
class FamilyScores {
 public:
  /// The sample and the executor must outlive it.
  FamilyScores(const Sample& sample, Score score, Executor& executor);

  [[nodiscard]] std::size_t size() const { return sample_.states.size(); }
  [[nodiscard]] double of(Var child, std::span<const Var> parents) const;
  /// With each of `candidates` as one more parent. `log_zero` where the table would be too large.
  [[nodiscard]] std::vector<double> with_each(Var child, std::span<const Var> parents,
                                              std::span<const Var> candidates) const;
  /// False if BIC would charge more for the candidate than it could possibly explain. `score` is
  /// that of the parents alone.
  [[nodiscard]] bool may_gain(Var child, std::span<const Var> parents, double score,
                              Var candidate) const;
  /// What BIC charges for a table.
  [[nodiscard]] double penalty(Var child, double rows) const;

 private:
  /// A score is the term of the family, less that of its parents, less the penalty.
  struct Terms {
    double family;
    double parents;
  };

  /// Counts the rows for each candidate, whose table must fit.
  [[nodiscard]] std::vector<Terms> count_each(Var child, std::span<const Var> parents,
                                              std::span<const Var> candidates) const;
  /// Each row's entry in the family's table, and the number of entries.
  std::size_t index_rows(Var child, std::span<const Var> parents,
                         std::vector<std::uint32_t>& entries) const;
  /// The rows in each entry of the family's table that has any, as sets of bits.
  std::vector<std::uint64_t> rows_by_entry(Var child, std::span<const Var> parents,
                                           std::vector<std::uint32_t>& used,
                                           std::vector<double>& totals) const;
  [[nodiscard]] Terms terms_of(Var child, std::span<const double> counts) const;
  [[nodiscard]] double times_log(double count) const;

  const Sample& sample_;
  Score score_;
  Executor& executor_;
  double total_;
  std::size_t words_;
  std::vector<std::vector<std::uint64_t>>
      bits_;  ///< By variable, the rows in each state. Empty with weights.
  std::vector<double> times_logs_;
  std::vector<double> entropies_;  ///< By variable, times the total weight.
  /// By set of variables. It is kept only where counting takes longer than looking up.
  mutable std::map<std::vector<Var>, double> terms_;
};

}  // namespace posteriori::detail
