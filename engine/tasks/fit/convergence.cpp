#include "tasks/fit/convergence.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "kernels/log_sum.hpp"
#include "model/model_data.hpp"
#include "tasks/fit/m_step.hpp"

namespace posteriori::detail {
namespace {

/// For each free number, which is then within half a percent of its standard error.
constexpr double default_gain_left = 1e-5;
constexpr std::uint64_t first_draws = 64;
constexpr double max_draws = 4096;
/// A step that gains this much for each free number moves each by 4% of its standard error.
constexpr double converged_gain = 1e-3;
/// In nats. It is what a third of a standard error costs.
constexpr double clear_gain = 0.05;

double count_free_numbers(const Model& model) {
  std::size_t count = model.parameters().size();
  for (const Variable& variable : model.variables()) {
    if (variable.table.empty()) continue;
    count += variable.table.size() - variable.table.size() / variable.states.size();
  }
  return static_cast<double>(std::max<std::size_t>(count, 1));
}

}  // namespace

double allowed_gain_left(const Model& model, std::optional<double> precision) {
  return precision.value_or(default_gain_left * count_free_numbers(model));
}

ExactConvergence::ExactConvergence(const Model& model, std::optional<double> tolerance)
    : tolerance_(allowed_gain_left(model, tolerance)), last_(log_zero) {}

bool ExactConvergence::converged(double objective) {
  const double gain = objective - std::exchange(last_, objective);
  const double rate = gain / std::exchange(last_gain_, gain);
  if (!std::isfinite(gain)) return false;
  const bool is_rounding = gain <= 1e-13 * std::abs(objective);
  // One large gain makes the next rate look small, so the rule must hold twice running.
  const bool is_near = rate > 0 && gain < tolerance_ * (1 - rate);
  return (std::exchange(was_near_, is_near) && is_near) || is_rounding;
}

bool has_growing_entry(const Model& model, const ExpectedCounts& expected, double pseudo_count) {
  // A pseudo-count lifts a tiny entry at once.
  if (pseudo_count > 0) return false;
  const std::vector<std::vector<double>> counts = pooled_counts(model, expected);
  for (std::size_t variable = 0; variable < counts.size(); ++variable) {
    const Variable& own = model.variables()[variable];
    for (std::size_t first = 0; first < counts[variable].size(); first += own.states.size()) {
      const auto row = std::span(counts[variable]).subspan(first, own.states.size());
      const double total = std::reduce(row.begin(), row.end());
      for (std::size_t state = 0; state < row.size(); ++state) {
        const double growth = row[state] / total / own.table[first + state] - 1;
        if (growth > 0 && total * growth * growth > clear_gain) return true;
      }
    }
  }
  return false;
}

std::optional<Model> search_along_axes(
    const Model& model, std::span<const double> information,
    const std::function<Estimate(const Model&)>& log_likelihood) {
  constexpr int max_doublings = 40;
  if (information.empty()) return std::nullopt;
  std::optional<Model> best;
  Estimate top = log_likelihood(model);
  for (std::size_t ray = 0; ray < 2 * information.size(); ++ray) {
    const Model origin = best.value_or(model);
    const Parameter& parameter = origin.parameters()[ray / 2];
    double step = (ray % 2 == 0 ? 1 : -1) / std::sqrt(information[ray / 2]);
    for (int doubling = 0; doubling < max_doublings && std::isfinite(step); ++doubling, step *= 2) {
      try {
        Model there = origin.with_parameters({{parameter.name, parameter.value + step}});
        const Estimate found = log_likelihood(there);
        const double margin = clear_gain + 2 * std::hypot(found.se, top.se);
        if (!(found.value > top.value - margin)) break;
        if (found.value < top.value + margin) continue;
        top = found;
        best = std::move(there);
      } catch (const InputError&) {
        break;  // An argument has left its range.
      }
    }
  }
  return best;
}

SampledConvergence::SampledConvergence(const Model& model, const Dataset& data,
                                       const FormulaLikelihood& formulas, double pseudo_count,
                                       const Context& context)
    : formulas_(formulas),
      pseudo_count_(pseudo_count),
      draws_(context.budget.samples.value_or(first_draws)),
      tolerance_(converged_gain * count_free_numbers(model)) {
  // Where there are formulas the draws are kept, twice over while they are merged.
  const double bytes_each = 2 * sizeof(double) * static_cast<double>(data.all_rows()) *
                            static_cast<double>(model.variables().size() + 2);
  const double fitting = ModelData::of(model).has_formulas()
                             ? static_cast<double>(context.budget.memory) / bytes_each
                             : HUGE_VAL;
  max_draws_ = static_cast<std::uint64_t>(
      std::clamp(fitting, 1.0, std::max(max_draws, static_cast<double>(draws_))));
  draws_ = std::min(draws_, max_draws_);
}

bool SampledConvergence::draw_more() {
  return std::exchange(draws_, std::min(2 * draws_, max_draws_)) < max_draws_;
}

bool SampledConvergence::converged(const Model& before, const Model& after,
                                   const ExpectedCounts& expected) {
  const FormulaLikelihood::Value at_start =
      formulas_.weigh(expected.rows, parameter_values(before));
  const auto of_tables = [&](const Model& model) {
    return expected.log_likelihood_of_tables(model) + log_prior(model, pseudo_count_);
  };
  const double gain = of_tables(after) - of_tables(before) - at_start.total +
                      formulas_.weigh(expected.rows, parameter_values(after)).total;
  std::vector<double> step = position_of(after, expected, at_start.information);
  const std::vector<double> start = position_of(before, expected, at_start.information);
  std::transform(step.begin(), step.end(), start.begin(), step.begin(), std::minus());
  const bool turned = !last_step_.empty() &&
                      std::inner_product(step.begin(), step.end(), last_step_.begin(), 0.0) <= 0;
  last_step_ = std::move(step);
  if (!turned) return false;
  // Small steps that keep their direction mean slow progress, not convergence.
  if (!draw_more()) ++turns_at_the_limit_;
  return ++turns_ > 1 && gain < tolerance_;
}

}  // namespace posteriori::detail
