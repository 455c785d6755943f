#include "inference/hierarchical/block_move.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "inference/hierarchical/curvature.hpp"
#include "inference/hierarchical/slice.hpp"
#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

/// Proposals come from Student's t, whose tails outlast those of a logarithm of a deviation.
constexpr std::size_t proposal_degrees = 8;
/// A rare slice move frees a chain from a tail that the proposals miss.
constexpr double least_slice_chance = 0.01;
/// Where so many proposals are taken, a fit to a few hundred draws would be no better.
constexpr double good_acceptance = 0.65;

}  // namespace

BlockTuning::BlockTuning(const GaussianBlock& block, Vector position, Vector scales)
    : centre(std::move(position)),
      deviations(std::move(scales)),
      axes{{}, Matrix(block.hyperparameters.size())} {
  for (std::size_t i = 0; i < axes.vectors.size; ++i) {
    // These scales are too narrow, and a slice shrinks far sooner than it grows.
    axes.values.push_back(std::pow(std::max(3 * deviations[block.unknowns.size() + i], 0.25), 2));
    axes.vectors(i, i) = 1;
  }
}

void BlockTuning::fit(const GaussianBlock& block, std::span<const Vector> positions,
                      double acceptance) {
  const double share = 1 / static_cast<double>(positions.size());
  const Vector earlier = centre;
  std::ranges::fill(centre, 0);
  for (const Vector& position : positions) add_multiple(centre, share, position);
  Vector variances(centre.size());
  Matrix covariance(block.hyperparameters.size());
  for (Vector gap : positions) {
    add_multiple(gap, -1, centre);
    const std::span<const double> own = std::span(gap).last(covariance.size);
    for (std::size_t i = 0; i < own.size(); ++i)
      add_multiple({&covariance(i, 0), own.size()}, own[i] * share, own);
    multiply(gap, gap, gap);
    add_multiple(variances, share, gap);
  }
  for (std::size_t i = 0; i < centre.size(); ++i) {
    if (variances[i] > 0) deviations[i] = std::sqrt(variances[i]);
  }
  if (proposes && acceptance > good_acceptance) {
    std::ranges::copy(std::span(earlier).last(covariance.size),
                      centre.end() - static_cast<std::ptrdiff_t>(covariance.size));
    slice_chance = least_slice_chance;
    return;
  }
  // A few draws overstate the correlations.
  for (std::size_t i = 0; i < covariance.size; ++i)
    covariance(i, i) += share * std::pow(deviations[block.unknowns.size() + i], 2);
  if (covariance.size > 0) axes = eigensystem(covariance);
  slice_chance =
      std::exchange(proposes, true) ? std::clamp(1 - 3 * acceptance, least_slice_chance, 1.0) : 0.3;
}

BlockMove::BlockMove(const GaussianBlock& block, const SmoothDensity& density)
    : block_(&block),
      density_(&density),
      evaluator_(density),
      first_entries_{0},
      now_{SparseCholesky(block.pattern)},
      trial_{SparseCholesky(block.pattern)},
      gradient_(density.unknowns().size()),
      at_centre_(gradient_.size()) {
  for (const auto& rows : block.pattern)
    first_entries_.push_back(first_entries_.back() + rows.size());
}

bool BlockMove::factorize(Point& point) {
  work_ += block_->factorization_work;
  if (!point.factor.factorize()) return false;
  return std::isfinite(point.log_determinant = point.factor.log_determinant());
}

/// It rests on the hyperparameters and the tuning alone, which is all that its validity needs.
void BlockMove::approximate(Point& point) {
  const std::size_t size = block_->unknowns.size();
  const Vector& centre = tuning_->centre;
  const auto step_of = [&](std::uint32_t i) {
    return (block_->is_exact ? 1 : 1e-3) *
           std::max(tuning_->deviations[i], 1e-6 * std::abs(centre[i]));
  };
  std::copy_n(centre.begin(), size, point.mean.begin());
  const std::span<double> entries = point.factor.entries();
  const bool is_finite = std::isfinite(evaluator_(point.mean, at_centre_));
  position_ = point.mean;
  for (const std::vector<std::uint32_t>& columns : block_->colours) {
    for (const std::uint32_t column : columns) position_[column] += step_of(column);
    if (is_finite) evaluator_(position_, gradient_);
    for (const std::uint32_t column : columns) {
      const double inverse_step =
          1 / (std::exchange(position_[column], centre[column]) - centre[column]);
      double* entry = &entries[first_entries_[column]];
      for (const std::uint32_t row : block_->pattern[column])
        *entry++ = (at_centre_[row] - gradient_[row]) * inverse_step;
    }
  }
  const std::span<double> newton = std::span(at_centre_).first(size);
  // Where the density is not concave, the diagonal is raised until it is, as Marquardt's is.
  for (double ridge = 1e-6; is_finite && ridge < 1e4; ridge *= 100) {
    if (factorize(point)) {
      point.factor.solve(newton);
      point.factor.solve_transposed(newton);
      return add_multiple(std::span(point.mean).first(size), 1, newton);
    }
    for (std::size_t i = 0; i < size; ++i) {
      double& diagonal = entries[first_entries_[i + 1] - 1];
      diagonal = std::abs(diagonal) * (1 + ridge) + ridge / std::pow(tuning_->deviations[i], 2);
    }
  }
  std::ranges::fill(entries, 0);
  for (std::size_t i = 0; i < size; ++i)
    entries[first_entries_[i + 1] - 1] = std::pow(tuning_->deviations[i], -2);
  factorize(point);
}

void BlockMove::place(const Point& point, std::span<const double> z) {
  position_.assign(z.begin(), z.end());
  point.factor.solve_transposed(position_);
  position_.resize(point.mean.size());
  add_multiple(position_, 1, point.mean);
}

double BlockMove::evaluate(Point& point) {
  approximate(point);
  place(point, point.z);
  const double log_density = evaluator_(position_, gradient_) - point.log_determinant;
  return point.log_density = std::isfinite(log_density) ? log_density : -HUGE_VAL;
}

void BlockMove::enter(const Vector& state, const BlockTuning& tuning) {
  tuning_ = &tuning;
  now_.z = now_.mean = evaluator_.enter(state, {});
  const double log_density = evaluator_(now_.mean, gradient_);
  approximate(now_);
  add_multiple(now_.z, -1, now_.mean);
  now_.z.resize(block_->unknowns.size());
  now_.factor.multiply_transposed(now_.z);
  now_.log_density = log_density - now_.log_determinant;
}

/// Of the trial point, so many deviations along each axis from the hyperparameters of `origin`.
double BlockMove::evaluate_at(const Vector& origin, const Eigensystem& axes,
                              std::span<const double> offsets) {
  const std::size_t count = axes.values.size();
  trial_.mean = origin;
  for (std::size_t axis = 0; axis < count; ++axis)
    add_multiple(std::span(trial_.mean).last(count), offsets[axis] * std::sqrt(axes.values[axis]),
                 std::span(axes.vectors.entries).subspan(axis * count, count));
  return evaluate(trial_);
}

void BlockMove::slice_along(std::size_t axis, Random& random) {
  Vector offsets(tuning_->axes.values.size());
  const auto log_density_at = [&](double distance) {
    offsets[axis] = distance;
    return evaluate_at(now_.mean, tuning_->axes, offsets);
  };
  trial_.z = now_.z;
  if (slice_move(0, now_.log_density, 4, log_density_at, random)) std::swap(now_, trial_);
}

void BlockMove::fit_by_curvature(BlockTuning& tuning) {
  constexpr int max_newton_steps = 6;
  Vector origin = now_.mean;
  Eigensystem axes = tuning.axes;
  trial_.z.assign(now_.z.size(), 0);
  const auto log_density_at = [&](std::span<const double> offsets) {
    return evaluate_at(origin, axes, offsets);
  };
  for (int turn = 0; turn < max_newton_steps; ++turn) {
    const std::optional<NormalFit> fit =
        fit_normal_by_differences(axes.values.size(), log_density_at);
    if (!fit || !std::isfinite(log_density_at(fit->mean))) return;
    origin = trial_.mean;
    Matrix scaled = axes.vectors;
    Matrix transposed(scaled.size);
    for (std::size_t i = 0; i < scaled.entries.size(); ++i)
      transposed(i % scaled.size, i / scaled.size) = scaled.entries[i] *=
          std::sqrt(axes.values[i / scaled.size]);
    axes = eigensystem(product(transposed, product(fit->covariance, scaled)));
    if (!(axes.values.front() > 0)) return;
    if (!fit->is_near_standard) continue;
    std::ranges::copy(std::span(origin).last(scaled.size),
                      tuning.centre.end() - static_cast<std::ptrdiff_t>(scaled.size));
    tuning.axes = std::move(axes);
    tuning.slice_chance = least_slice_chance;
    tuning.proposes = true;
    return;
  }
}

double BlockMove::log_proposal(const Point& point) const {
  const Eigensystem& axes = tuning_->axes;
  const std::size_t count = axes.values.size();
  double squares = 0;
  for (std::size_t axis = 0; axis < count; ++axis) {
    double distance = 0;
    for (std::size_t i = 0, at = point.z.size(); i < count; ++i, ++at)
      distance += axes.vectors(axis, i) * (point.mean[at] - tuning_->centre[at]);
    squares += distance * distance / axes.values[axis];
  }
  return (static_cast<double>(proposal_degrees + count) * std::log1p(squares / proposal_degrees) +
          (block_->is_exact ? dot(point.z, point.z) : 0)) /
         -2;
}

bool BlockMove::propose(Random& random) {
  trial_.z = now_.z;
  if (block_->is_exact) fill_with_normals(trial_.z, random);
  std::array<double, 32> normals{};
  fill_with_normals(normals, random);
  const std::span<const double> spare = std::span(normals).last(proposal_degrees);
  const double stretch = tuning_->proposes ? std::sqrt(proposal_degrees / dot(spare, spare)) : 0;
  for (double& normal : normals) normal *= stretch;
  // Until the hyperparameters' spread is known, only the block is proposed.
  const double log_density =
      evaluate_at(tuning_->proposes ? tuning_->centre : now_.mean, tuning_->axes, normals);
  const double gain = log_density - log_proposal(trial_) - now_.log_density + log_proposal(now_);
  if (!(std::log1p(-random.uniform()) < gain)) return false;
  std::swap(now_, trial_);
  return true;
}

double BlockMove::move_hyperparameters(Random& random) {
  for (std::size_t axis = 0; axis < tuning_->axes.values.size(); ++axis) {
    if (random.uniform() < tuning_->slice_chance) slice_along(axis, random);
  }
  // A move of z by NUTS costs about what three proposals do.
  const int proposals = block_->is_exact ? 1 : tuning_->proposes ? 3 : 0;
  double taken = 0;
  for (int turn = 0; turn < proposals; ++turn) taken += propose(random) ? 1.0 / proposals : 0;
  return taken;
}

double BlockMove::operator()(std::span<const double> z, std::span<double> gradient) {
  place(now_, z);
  const double log_density = evaluator_(position_, gradient_) - now_.log_determinant;
  std::copy_n(gradient_.begin(), gradient.size(), gradient.begin());
  now_.factor.solve(gradient);
  return log_density;
}

void BlockMove::set_standardized(const GradientPoint& z) {
  now_.z = z.position;
  now_.log_density = z.log_density;
}

void BlockMove::leave(Vector& state) {
  place(now_, now_.z);
  evaluator_.leave(position_, state);
}

double BlockMove::log_marginal() const { return now_.log_density + dot(now_.z, now_.z) / 2; }

double BlockMove::take_work() {
  const auto gradients = static_cast<double>(std::exchange(evaluator_.gradients, 0));
  return std::exchange(work_, 0) +
         gradients * (density_->work() + 100 + 4 * static_cast<double>(gradient_.size()));
}

}  // namespace posteriori::detail
