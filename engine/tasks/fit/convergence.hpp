#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "support/context.hpp"
#include "tasks/fit/dataset.hpp"
#include "tasks/fit/likelihood.hpp"

// When EM has gone far enough.
namespace posteriori::detail {

/// The log likelihood that exact EM may leave ungained.
[[nodiscard]] double allowed_gain_left(const Model& model, std::optional<double> precision);

/// EM's gains shrink geometrically, so Aitken's rule tells how much is left.
class ExactConvergence {
 public:
  ExactConvergence(const Model& model, std::optional<double> tolerance);

  /// Takes the objective after each iteration.
  bool converged(double objective);

 private:
  double tolerance_;
  double last_;
  double last_gain_ = 0;
  bool was_near_ = false;
};

/// Whether a table entry still grows by a clear factor in each iteration. While it is tiny, that
/// does not show in the likelihood.
[[nodiscard]] bool has_growing_entry(const Model& model, const ExpectedCounts& expected,
                                     double pseudo_count);

/// Where most of the information is missing, EM's steps are tiny however far the maximum is. This
/// moves each parameter by ever longer steps, and returns a model that is clearly more likely, if
/// it meets one. `information` is that of the completed data.
[[nodiscard]] std::optional<Model> search_along_axes(
    const Model& model, std::span<const double> information,
    const std::function<Estimate(const Model&)>& log_likelihood);

/// Monte Carlo EM. A step that turns back on the last is mostly noise, so the draws are doubled.
class SampledConvergence {
 public:
  /// The likelihood must outlive it.
  SampledConvergence(const Model& model, const Dataset& data, const FormulaLikelihood& formulas,
                     double pseudo_count, const Context& context);

  /// How many draws the E-step makes for each row.
  [[nodiscard]] std::uint64_t draws() const { return draws_; }
  /// Returns false if they are already as many as is allowed.
  bool draw_more();
  /// Whether the steps stay large and random with as many draws as are allowed.
  [[nodiscard]] bool is_stuck() const { return turns_at_the_limit_ > 10; }
  /// Takes each step, with the completed data that it was made for.
  bool converged(const Model& before, const Model& after, const ExpectedCounts& expected);

 private:
  const FormulaLikelihood& formulas_;
  double pseudo_count_;
  std::uint64_t draws_;
  std::uint64_t max_draws_;
  double tolerance_;
  std::vector<double> last_step_;
  int turns_ = 0;
  int turns_at_the_limit_ = 0;
};

}  // namespace posteriori::detail
