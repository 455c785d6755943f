#pragma once

#include <optional>

#include "compile/question.hpp"
#include "posteriori/analysis.hpp"
#include "posteriori/compiled.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// Puts many related questions to one model, and gathers one summary of the runs.
class QuerySeries {
 public:
  /// The context must outlive it. Its time is shared among about so many questions, which
  /// are like the `typical` one.
  QuerySeries(const Model& model, const Question& typical, const Context& context,
              std::size_t questions);

  /// Each sampled answer is independent of the others.
  Answer ask(const Query& query);
  void expect(std::size_t questions) { questions_left_ = questions; }
  [[nodiscard]] Summary summary() const;

 private:
  Model model_;
  const Context& context_;
  std::optional<CompiledModel> compiled_;
  std::size_t questions_left_;
  std::uint64_t asked_ = 0;
  Summary summary_;
};

/// Sorts by gain over cost. A later cost for a variable replaces an earlier one.
void rank_for_cost(const Model& model, std::span<const Cost> costs,
                   std::vector<Candidate>& candidates);

/// A value with this standard error, and an interval that stays within the bounds.
[[nodiscard]] Estimate with_error(double value, double se, double lowest = -HUGE_VAL,
                                  double highest = HUGE_VAL);

/// The Kullback-Leibler divergence of `p` from `q`, in bits. Its error errs on the wide side, since
/// the errors within each list are related in ways that are not known.
[[nodiscard]] Estimate divergence(std::span<const Estimate> p, std::span<const Estimate> q);

}  // namespace posteriori::detail
