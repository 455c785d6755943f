#include "tasks/fit/gaussian_gaps.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "model/expression/analysis.hpp"
#include "tasks/fit/principal_axes.hpp"

namespace posteriori::detail {
namespace {

/// A unit vector at right angles to some others, which are fewer than its length.
Vector orthogonal_to(std::vector<Vector> others, std::size_t length) {
  const auto reduce = [&](Vector x, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) x = moved(x, others[i], -dot(x, others[i]));
    return x;
  };
  const auto normalized = [&](const Vector& x) {
    return moved(Vector(length), x, 1 / std::sqrt(dot(x, x)));
  };
  for (std::size_t i = 0; i < others.size(); ++i) others[i] = normalized(reduce(others[i], i));
  Vector best(length);
  for (std::size_t axis = 0; axis < length && dot(best, best) < 0.5; ++axis) {
    const Vector rest = reduce(moved(Vector(length), axis, 1), others.size());
    if (dot(rest, rest) > dot(best, best)) best = rest;
  }
  return normalized(best);
}

/// A normal density in information form, which is eliminated from the last number to the first.
class Information {
 public:
  explicit Information(std::size_t size) : precision_(size), shift_(size) {}

  /// Multiplies it by the standard normal density of `score` plus these multiples of its numbers.
  void add(double score, std::span<const std::pair<std::size_t, double>> slopes) {
    for (const auto& [i, slope] : slopes) {
      shift_[i] -= slope * score;
      for (const auto& [j, other] : slopes) {
        if (j <= i) precision_[i][j] += slope * other;
      }
    }
  }

  GaussianGaps::Posterior solve() {
    GaussianGaps::Posterior posterior{Vector(shift_.size())};
    const Vector pivots = eliminate();
    std::size_t width = 0;
    for (const auto& row : precision_) width = std::max(width, row.size() + 1);
    // Each number is a vector whose products with its neighbours' are their covariances. No other
    // covariance is needed, so a long series takes as few points as a short one.
    std::vector<Vector> vectors(pivots.size(), Vector(width));
    posterior.offsets.assign(width, Vector(pivots.size()));
    for (std::size_t i = 0; i < pivots.size(); ++i) {
      std::vector<Vector> neighbours;
      posterior.mean[i] = shift_[i] / pivots[i];
      for (const auto& [j, entry] : precision_[i]) {
        posterior.mean[i] -= entry / pivots[i] * posterior.mean[j];
        vectors[i] = moved(vectors[i], vectors[j], -entry / pivots[i]);
        neighbours.push_back(vectors[j]);
      }
      vectors[i] =
          moved(vectors[i], orthogonal_to(std::move(neighbours), width), 1 / std::sqrt(pivots[i]));
      for (std::size_t axis = 0; axis < width; ++axis)
        posterior.offsets[axis][i] = vectors[i][axis] * std::sqrt(static_cast<double>(width));
      posterior.log_volume += std::log(2 * std::numbers::pi / pivots[i]) / 2;
    }
    return posterior;
  }

 private:
  /// Takes the diagonal out of the rows, and returns it.
  Vector eliminate() {
    Vector pivots(shift_.size());
    for (std::size_t i = pivots.size(); i-- > 0;) {
      pivots[i] = precision_[i][i];
      precision_[i].erase(i);
      for (const auto& [j, entry] : precision_[i]) {
        shift_[j] -= entry / pivots[i] * shift_[i];
        for (const auto& [k, other] : precision_[i]) {
          if (k <= j) precision_[j][k] -= entry / pivots[i] * other;
        }
      }
    }
    return pivots;
  }

  std::vector<std::map<std::size_t, double>> precision_;  ///< The lower triangle.
  Vector shift_;
};

}  // namespace

std::optional<GaussianGaps> GaussianGaps::of(const Model& model,
                                             const std::vector<bool>& may_lack) {
  const ModelData& data = ModelData::of(model);
  GaussianGaps gaps;
  for (std::size_t variable = 0; variable < may_lack.size(); ++variable) {
    if (data.definition(variable) == nullptr || data.is_deterministic(variable)) continue;
    DensityTerm density(data, variable);
    std::vector<std::size_t> numbers = inputs_of(density.log_density);
    std::erase_if(numbers,
                  [&](std::size_t row) { return row >= may_lack.size() || !may_lack[row]; });
    if (numbers.empty() && !may_lack[variable]) continue;
    const SymbolicDistribution& own = density.distribution;
    if (!own.mean || own.bounds.low || own.bounds.high) return std::nullopt;
    std::vector<Term> leaves;
    leaves.reserve(numbers.size());
    for (const std::size_t number : numbers) leaves.push_back(density.input(number));
    const Term score = (density.input(variable) - own.mean) / own.sd;
    if (degree(score, leaves) > 1) return std::nullopt;
    std::vector<Term> results = density.graph.gradient(score, leaves);
    results.insert(results.begin(), score);
    gaps.equations_.push_back({variable, std::move(numbers), Program(results)});
  }
  return gaps;
}

std::vector<GaussianGaps::Posterior> GaussianGaps::posteriors(
    const WeightedRows& rows, std::span<const std::vector<Var>> gaps,
    std::span<const double> parameters) const {
  std::vector<Posterior> all;
  all.reserve(rows.weights.size());
  LaneMatrix inputs(rows.width + parameters.size());
  for (std::size_t i = 0; i < parameters.size(); ++i) inputs[rows.width + i].fill(parameters[i]);
  std::vector<LaneMatrix> results;
  results.reserve(equations_.size());
  for (const Equation& equation : equations_) results.emplace_back(1 + equation.numbers.size());
  Registers registers;
  std::vector<std::pair<std::size_t, double>> slopes;
  std::vector<std::optional<std::size_t>> places;
  for (std::size_t row = 0; row < rows.weights.size(); ++row) {
    const std::size_t lane = row % chunk_lanes;
    if (lane == 0)
      std::copy_n(&rows.values[row / chunk_lanes * rows.width], rows.width, inputs.chunk());
    const std::vector<Var>& own = gaps[rows.sources[row]];
    places.assign(rows.width, std::nullopt);
    for (std::size_t i = 0; i < own.size(); ++i) places[own[i]] = i;
    Information information(own.size());
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      const auto& [variable, numbers, program] = equations_[i];
      if (lane == 0) program.run(inputs.chunk(), results[i].chunk(), registers);
      slopes.clear();
      for (std::size_t k = 0; k < numbers.size(); ++k) {
        if (const auto place = places[numbers[k]])
          slopes.emplace_back(*place, results[i][1 + k][lane]);
      }
      if (!std::isnan(inputs[variable][lane])) information.add(results[i][0][lane], slopes);
    }
    all.push_back(information.solve());
  }
  return all;
}

}  // namespace posteriori::detail
