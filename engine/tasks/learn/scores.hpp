#pragma once

#include <map>
#include <span>
#include <vector>

#include "posteriori/learn.hpp"
#include "tasks/learn/counter.hpp"
#include "tasks/learn/regression.hpp"

namespace posteriori::detail {

/// No variable gets parents that would make its table larger.
inline constexpr std::size_t max_family_entries = 1U << 20U;

/// For each variable, its parents in rising order.
using Parents = std::vector<std::vector<Var>>;

struct ScoredGraph {
  Parents parents{};
  double score = 0;
  std::vector<Var> order{};  ///< Parents come first.
};

/// The score of one variable with its parents, on rows without gaps.
class FamilyScores {
 public:
  /// The sample and the executor must outlive it.
  FamilyScores(const Sample& sample, Score score, Executor& executor);

  [[nodiscard]] std::size_t size() const { return sample_.states.size(); }
  [[nodiscard]] double of(Var child, std::span<const Var> parents) const;
  /// With each of `candidates` as one more parent. `log_zero` where the table would be too large,
  /// or a number would be a parent of states.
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

  [[nodiscard]] bool is_numeric(Var variable) const { return sample_.columns[variable].numeric; }
  /// Of a number: with the parents alone, and then with each of some `more` numbers.
  [[nodiscard]] std::vector<double> of_regressions(Var child, std::span<const Var> parents,
                                                   std::span<const Var> more) const;
  [[nodiscard]] std::vector<double> number_with_each(Var child, std::span<const Var> parents,
                                                     std::span<const Var> candidates) const;
  [[nodiscard]] Terms terms_of(Var child, std::span<const double> counts) const;
  [[nodiscard]] double times_log(double count) const;

  const Sample& sample_;
  Score score_;
  TableCounter counter_;
  Regressions regressions_;
  double price_ = 0;  ///< What BIC charges for each free number.
  std::vector<double> times_logs_;
  std::vector<double> entropies_;  ///< By variable, times the total weight.
  /// By set of variables. It is kept only where counting takes longer than looking up.
  mutable std::map<std::vector<Var>, double> terms_;
};

}  // namespace posteriori::detail
