#include "tasks/fit/standard_errors.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/matrix.hpp"
#include "model/model_data.hpp"
#include "tasks/fit/m_step.hpp"

// The gradient of the log likelihood is that of the expected complete one (Fisher's identity), and
// its central differences give the curvature.

namespace posteriori::detail {
namespace {

/// Each coordinate costs two E-steps, so more would outlast the fit itself.
constexpr std::size_t max_coordinates = 100;

/// The coordinates are the parameters, and then the logits of the tables' free entries. Each is in
/// units of about its standard error.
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
    units = formulas.weigh(expected_.rows, parameter_values(model)).information;
    const std::vector<std::vector<double>> counts = pooled_counts(model, expected_);
    for (std::size_t variable = 0; variable < counts.size() && has_gaps; ++variable) {
      const std::size_t width = model.variables()[variable].states.size();
      for (std::size_t first = 0; first < counts[variable].size(); first += width)
        add_row(variable, first, std::span(counts[variable]).subspan(first, width));
    }
    for (double& unit : units) unit = 1 / std::sqrt(unit);
  }

  std::vector<double> units;

  [[nodiscard]] Matrix information() const {
    constexpr double step = 1e-3;
    Matrix matrix(units.size());
    for (std::size_t i = 0; i < units.size(); ++i) {
      const std::vector<double> below = gradient_at(moved(i, -step * units[i]));
      const std::vector<double> above = gradient_at(moved(i, step * units[i]));
      for (std::size_t j = 0; j < units.size(); ++j) {
        const double half = (below[j] - above[j]) * units[j] / (4 * step);
        matrix(i, j) += half;
        matrix(j, i) += half;
      }
    }
    return matrix;
  }

 private:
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
      units.push_back(counts[state]);
    }
  }

  [[nodiscard]] Model moved(std::size_t coordinate, double step) const {
    if (coordinate < model_.parameters().size()) {
      const Parameter& parameter = model_.parameters()[coordinate];
      return model_.with_parameters({{parameter.name, parameter.value + step}});
    }
    const auto [variable, first, state] = entries_[coordinate - model_.parameters().size()];
    ExpectedCounts wanted = expected_;
    for (std::vector<double>& counts : wanted.counts) std::ranges::fill(counts, 0);
    wanted.counts[variable] = model_.variables()[variable].table;
    wanted.counts[variable][first + state] *= std::exp(step);
    return revise(model_, wanted, 0, parameter_values(model_));
  }

  [[nodiscard]] std::vector<double> gradient_at(const Model& there) const {
    const ExpectedCounts expected = e_step_(there);
    std::vector<double> gradient = formulas_.weigh(expected.rows, parameter_values(there)).gradient;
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
};

}  // namespace

std::vector<double> standard_errors(const Model& model, const FormulaLikelihood& formulas,
                                    const std::function<ExpectedCounts(const Model&)>& e_step,
                                    bool has_gaps, double pseudo_count) {
  std::vector<double> errors(model.parameters().size(), NAN);
  if (errors.empty()) return errors;
  try {
    const Curvature curvature(model, formulas, e_step, has_gaps, pseudo_count);
    if (curvature.units.size() > max_coordinates) return errors;
    const Matrix information = curvature.information();
    if (!std::isfinite(std::reduce(information.entries.begin(), information.entries.end())))
      return errors;
    const auto [values, vectors] = eigensystem(information);
    for (std::size_t i = 0; i < errors.size(); ++i) {
      double variance = 0;
      bool is_identified = true;
      for (std::size_t k = 0; k < values.size(); ++k) {
        // Tables that the data cannot tell apart leave the likelihood flat in some directions.
        if (values[k] > 1e-5) {
          variance += vectors(k, i) * vectors(k, i) / values[k];
        } else if (std::abs(vectors(k, i)) > 1e-3) {
          is_identified = false;
        }
      }
      if (is_identified) errors[i] = curvature.units[i] * std::sqrt(variance);
    }
  } catch (const Error&) {
    return errors;  // A parameter is at its bound, or the time is up.
  }
  return errors;
}

}  // namespace posteriori::detail
