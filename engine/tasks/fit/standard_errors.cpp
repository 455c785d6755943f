#include "tasks/fit/standard_errors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/model_data.hpp"
#include "tasks/fit/m_step.hpp"
#include "tasks/fit/principal_axes.hpp"

// The gradient of the log likelihood is that of the expected complete one (Fisher's identity), and
// its central differences give the curvature.

namespace posteriori::detail {
namespace {

/// Each coordinate costs two E-steps, so more would outlast the fit itself.
constexpr std::size_t max_coordinates = 100;
/// In standard errors. A longer step would meet the third derivative, and a shorter one rounding.
constexpr double difference_step = 1e-3;
/// An axis that stays flatter than this, however it is stretched, is not identified.
constexpr double least_curvature = 1e-3;

/// The coordinates are the parameters, and then the logits of the tables' free entries.
class Curvature {
 public:
  Curvature(const Model& model, const FormulaLikelihood& formulas,
            const std::function<ExpectedCounts(const Model&)>& e_step, bool has_gaps,
            double pseudo_count)
      : model_(model),
        formulas_(formulas),
        e_step_(e_step),
        pseudo_count_(pseudo_count),
        expected_(e_step(model)) {
    values_ = parameter_values(model);
    scales_ = formulas.weigh(expected_.rows, values_).information;
    const std::vector<std::vector<double>> counts = pooled_counts(model, expected_);
    for (std::size_t variable = 0; variable < counts.size() && has_gaps; ++variable) {
      const std::size_t width = model.variables()[variable].states.size();
      for (std::size_t first = 0; first < counts[variable].size(); first += width)
        add_row(variable, first, std::span(counts[variable]).subspan(first, width));
    }
    values_.resize(scales_.size());
    for (std::size_t i = 0; i < scales_.size(); ++i)
      scales_[i] = rough_scale(scales_[i], values_[i]);
  }

  [[nodiscard]] std::size_t size() const { return scales_.size(); }

  /// NaN for a parameter that is at a bound, or that the data do not identify.
  Vector standard_errors() {
    const GradientFall fall = [this](const Vector& step) { return fall_across(step); };
    Vector variances(size());
    std::vector<Vector> basis;
    for (std::size_t i = 0; i < size(); ++i) {
      const std::optional<double> scale =
          i < model_.parameters().size() ? scale_along(fall, values_, i, scales_[i]) : scales_[i];
      if (scale) basis.push_back(moved(Vector(size()), i, scales_[i] = *scale));
      variances[i] = scale ? 0 : NAN;
    }
    const double step = step_clear_of_rounding(values_, scales_, difference_step);
    const Axes axes = stretched_axes(fall, basis, step, least_curvature);
    for (std::size_t k = 0; k < basis.size(); ++k) {
      const Vector& axis = axes.directions[k];
      double length = 0;
      for (std::size_t i = 0; i < size(); ++i) length = std::hypot(length, axis[i] / scales_[i]);
      const bool is_curved = axes.curvatures[k] > least_curvature &&
                             (length < 2 || is_parabola(axis, axes.curvatures[k], 10 * step));
      for (std::size_t i = 0; i < size(); ++i) {
        const bool takes_part = std::abs(axis[i]) > 1e-3 * length * scales_[i];
        variances[i] += is_curved ? axis[i] * axis[i] / axes.curvatures[k] : takes_part ? NAN : 0;
      }
    }
    variances.resize(model_.parameters().size());
    for (double& variance : variances) variance = std::sqrt(variance);
    return variances;
  }

 private:
  /// A straight step leaves a flat ridge that bends, and so shows a curvature that grows with it.
  [[nodiscard]] bool is_parabola(const Vector& axis, double curvature, double step) const {
    const std::optional<Vector> change = fall_across(moved(Vector(size()), axis, step));
    return change && std::abs(dot(*change, axis) / step / curvature - 1) < 0.2;
  }

  /// By central differences.
  [[nodiscard]] std::optional<Vector> fall_across(const Vector& step) const {
    const std::optional<Vector> below = gradient_at(step, -0.5);
    const std::optional<Vector> above = below ? gradient_at(step, 0.5) : std::nullopt;
    return above ? std::optional(moved(*below, *above, -1)) : std::nullopt;
  }

  struct Entry {
    std::size_t variable;
    std::size_t first;  ///< Of its row.
    std::size_t state;
  };

  /// The largest entry is the reference, and one that no case supports is at its bound.
  void add_row(std::size_t variable, std::size_t first, std::span<const double> counts) {
    const auto largest = std::ranges::max_element(counts);
    for (std::size_t state = 0; state < counts.size(); ++state) {
      if (&counts[state] == &*largest || counts[state] < 0.01) continue;
      entries_.push_back({variable, first, state});
      scales_.push_back(counts[state]);
    }
  }

  [[nodiscard]] Model model_at(const Vector& position) const {
    const std::size_t count = model_.parameters().size();
    ExpectedCounts wanted(model_);
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      const auto [variable, first, state] = entries_[i];
      if (i == 0 || entries_[i - 1].variable != variable)
        wanted.counts[variable] = model_.variables()[variable].table;
      wanted.counts[variable][first + state] *= std::exp(position[count + i]);
    }
    return revise(model_, wanted, 0, {position.data(), position.data() + count});
  }

  [[nodiscard]] std::optional<Vector> gradient_at(const Vector& step, double length) const {
    const Model there = model_at(moved(values_, step, length));
    if (!formulas_.weigh(expected_.rows, parameter_values(there)).is_finite()) return std::nullopt;
    const ExpectedCounts expected = e_step_(there);
    Vector gradient = formulas_.weigh(expected.rows, parameter_values(there)).gradient;
    const std::vector<std::vector<double>> counts = pooled_counts(there, expected);
    for (const auto [variable, first, state] : entries_) {
      const Variable& own = there.variables()[variable];
      const double added = ModelData::of(there).is_in_gate(variable) ? 0 : pseudo_count_;
      const auto row = std::span(counts[variable]).subspan(first, own.states.size());
      const double total =
          std::reduce(row.begin(), row.end()) + added * static_cast<double>(row.size());
      gradient.push_back(row[state] + added - total * own.table[first + state]);
    }
    return gradient;
  }

  const Model& model_;
  const FormulaLikelihood& formulas_;
  const std::function<ExpectedCounts(const Model&)>& e_step_;
  double pseudo_count_;
  ExpectedCounts expected_;
  std::vector<Entry> entries_;
  Vector values_;
  Vector scales_;  ///< About a standard error, with the others held.
};

}  // namespace

std::vector<double> standard_errors(const Model& model, const FormulaLikelihood& formulas,
                                    const std::function<ExpectedCounts(const Model&)>& e_step,
                                    bool has_gaps, double pseudo_count) {
  std::vector<double> errors(model.parameters().size(), NAN);
  if (errors.empty()) return errors;
  try {
    Curvature curvature(model, formulas, e_step, has_gaps, pseudo_count);
    return has_gaps && curvature.size() > max_coordinates ? errors : curvature.standard_errors();
  } catch (const Error&) {
    return errors;  // The time is up.
  }
}

}  // namespace posteriori::detail
