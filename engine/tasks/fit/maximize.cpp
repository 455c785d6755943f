// NLopt's SLSQP (Kraft, 1988), in units of each parameter's standard error. A model declares no
// bounds, so they are found where its arguments become invalid. The optimiser's own verdict is not
// used: it is started again until a Newton step has nothing left to gain.
#include "tasks/fit/maximize.hpp"

#include <nlopt.h>
#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

namespace posteriori::detail {
namespace {

using Vector = std::vector<double>;

constexpr int max_rounds = 300;
constexpr double negligible_gain = 1e-10;

Vector moved(Vector x, const Vector& direction, double length) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += length * direction[i];
  return x;
}

Vector moved(Vector x, std::size_t i, double step) {
  x[i] += step;
  return x;
}

bool is_finite(const FormulaLikelihood::Value& value) {
  return std::isfinite(std::accumulate(value.gradient.begin(), value.gradient.end(), value.total));
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Directions along which the likelihood has independent curvatures, and those curvatures.
struct Axes {
  std::vector<Vector> directions;
  Vector curvatures;
};

/// The principal axes of minus the Hessian, among some directions. A short `step` is taken in each.
Axes principal_axes(const Objective& objective, const Vector& x, const Vector& gradient,
                    const std::vector<Vector>& basis, double step) {
  if (basis.empty()) return {};
  Matrix curvature(basis.size());
  for (std::size_t i = 0; i < basis.size(); ++i) {
    const FormulaLikelihood::Value there = objective(moved(x, basis[i], step));
    const Vector fall = moved(gradient, there.gradient, -1);
    for (std::size_t j = 0; j < basis.size() && is_finite(there); ++j) {
      const double half = dot(fall, basis[j]) / step / 2;
      curvature(i, j) += half;
      curvature(j, i) += half;
    }
  }
  const auto [curvatures, vectors] = eigensystem(curvature);
  Axes axes{std::vector(basis.size(), Vector(x.size())), curvatures};
  for (std::size_t k = 0; k < basis.size(); ++k) {
    for (std::size_t i = 0; i < basis.size(); ++i)
      axes.directions[k] = moved(std::move(axes.directions[k]), basis[i], vectors(k, i));
  }
  return axes;
}

class Maximizer {
 public:
  Maximizer(const Objective& objective, Vector start)
      : objective_(objective),
        x_(std::move(start)),
        now_(objective(x_)),
        scales_(x_.size()),
        limits_(x_.size(), NAN) {}

  Maximum run(bool thorough) {
    const double first = now_.total;
    if (!is_finite(now_)) return {x_, 0, HUGE_VAL};
    for (std::size_t i = 0; i < x_.size(); ++i) scales_[i] = rough_scale(i);
    if (!thorough) climb();
    double gain_left = thorough ? HUGE_VAL : gain_by_gradient();
    for (int round = 0; round < max_rounds && !(gain_left < 1e3 * negligible_gain); ++round) {
      const double before = now_.total;
      survey();
      climb();
      survey();
      gain_left = take_newton_step();
      if (trade_along_bounds()) gain_left = HUGE_VAL;
      if (now_.total - before < negligible_gain) break;
    }
    return {x_, now_.total - first, gain_left};
  }

 private:
  [[nodiscard]] double rough_scale(std::size_t i) const {
    const double scale = 1 / std::sqrt(now_.information[i]);
    return scale > 0 && std::isfinite(scale) ? scale : x_[i] != 0 ? std::abs(x_[i]) : 1;
  }
  [[nodiscard]] double gain_by_gradient() const {
    double gain = 0;
    for (std::size_t i = 0; i < x_.size(); ++i)
      gain += std::pow(now_.gradient[i] * rough_scale(i), 2);
    return gain;
  }
  [[nodiscard]] double uphill(std::size_t i) const { return now_.gradient[i] < 0 ? -1 : 1; }
  [[nodiscard]] bool is_at_bound(std::size_t i) const {
    return std::abs(limits_[i] - x_[i]) <= 1e-9 * scales_[i];
  }

  bool take_if_better(const Vector& x) {
    last_ = objective_(x);
    if (!is_finite(last_) || !(last_.total > now_.total)) return false;
    x_ = x;
    now_ = last_;
    return true;
  }

  /// The last valid value of a parameter within a step from `x`, or NaN if the whole step is valid.
  [[nodiscard]] double find_limit(Vector x, std::size_t i, double step) const {
    const auto is_valid = [&](double value) {
      x[i] = value;
      return is_finite(objective_(x));
    };
    double inside = x[i];
    double outside = inside + step;
    if (is_valid(outside)) return NAN;
    if (!is_valid(inside + step * 1e-13)) return inside;
    for (int halving = 0; halving < 44; ++halving) {
      const double middle = (inside + outside) / 2;
      (is_valid(middle) ? inside : outside) = middle;
    }
    // A bound is usually a whole number.
    const double whole = std::round(inside) + 0.0;
    return std::abs(whole - inside) <= 2 * std::abs(outside - inside) && is_valid(whole) ? whole
                                                                                         : inside;
  }

  /// Measures each parameter's scale by its curvature, and looks for a bound uphill of it.
  void survey() {
    for (std::size_t i = 0; i < x_.size(); ++i) {
      double& scale = scales_[i] = rough_scale(i);
      for (int attempt = 0; attempt < 12; ++attempt) {
        const double step = std::max(1e-4 * scale, 1e-14 * std::abs(x_[i]));
        const FormulaLikelihood::Value there = objective_(moved(x_, i, -uphill(i) * step));
        const double second_derivative =
            is_finite(there) ? std::abs(there.gradient[i] - now_.gradient[i]) / step : HUGE_VAL;
        const double factor = std::clamp(1 / std::sqrt(second_derivative) / scale, 1e-3, 1e3);
        if (second_derivative == 0 && now_.information[i] > 0 && attempt > 0) break;
        scale *= factor;
        if (factor > 0.1 && factor < 10) break;
      }
      if (!(scale > 0 && std::isfinite(scale)) || now_.information[i] == 0) scale = rough_scale(i);
      limits_[i] =
          find_limit(x_, i, uphill(i) * scale * std::max(4.0, std::abs(now_.gradient[i]) * scale));
      if (!std::isnan(limits_[i])) take_if_better(moved(x_, i, limits_[i] - x_[i]));
    }
  }

  /// Every point that the optimiser tries is offered to `take_if_better`.
  void climb() {
    struct Frame {
      Maximizer* owner;
      Vector origin;
      double level;
    } frame{this, x_, now_.total};
    const auto evaluate = [](unsigned size, const double* z, double* gradient, void* data) {
      const auto& [owner, origin, level] = *static_cast<Frame*>(data);
      Vector x = origin;
      for (unsigned i = 0; i < size; ++i) {
        x[i] += owner->scales_[i] * z[i];
        const double limit = owner->limits_[i];
        if (std::abs(x[i] - limit) <= 1e-12 * owner->scales_[i]) x[i] = limit;
      }
      owner->take_if_better(x);
      const bool valid = is_finite(owner->last_);
      for (unsigned i = 0; i < size && gradient != nullptr; ++i)
        gradient[i] = valid ? -owner->last_.gradient[i] * owner->scales_[i] : 0;
      return valid ? level - owner->last_.total : HUGE_VAL;
    };
    Vector lower(x_.size(), -HUGE_VAL);
    Vector upper(x_.size(), HUGE_VAL);
    for (std::size_t i = 0; i < x_.size(); ++i) {
      const double room = (limits_[i] - x_[i]) / scales_[i];
      if (!std::isnan(room)) (room > 0 || (room == 0 && uphill(i) > 0) ? upper : lower)[i] = room;
    }
    // SLSQP keeps a dense matrix.
    constexpr std::size_t max_dense = 300;
    const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimizer(
        nlopt_create(x_.size() <= max_dense ? NLOPT_LD_SLSQP : NLOPT_LD_LBFGS, x_.size()),
        nlopt_destroy);
    nlopt_set_min_objective(optimizer.get(), evaluate, &frame);
    nlopt_set_lower_bounds(optimizer.get(), lower.data());
    nlopt_set_upper_bounds(optimizer.get(), upper.data());
    nlopt_set_ftol_abs(optimizer.get(), negligible_gain);
    nlopt_set_maxeval(optimizer.get(), 50 + 10 * static_cast<int>(x_.size()));
    Vector z(x_.size());
    double value = 0;
    static_cast<void>(nlopt_optimize(optimizer.get(), z.data(), &value));
  }

  /// Returns what it promised to gain.
  double take_newton_step() {
    // The step must stand well clear of the rounding of the parameters.
    double step = 1e-5;
    for (std::size_t i = 0; i < x_.size(); ++i)
      step = std::clamp(1e-10 * std::abs(x_[i]) / scales_[i], step, 1.0);
    constexpr double min_curvature = 1e-4;
    Axes axes;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      if (is_at_bound(i)) continue;
      // Uphill, so that a kink at the maximum shows as a large curvature.
      const double unit = std::fmin(scales_[i], std::abs(limits_[i] - x_[i]) / (2 * step));
      axes.directions.push_back(moved(Vector(x_.size()), i, uphill(i) * unit));
    }
    // Along a ridge the curvature is lost in rounding, until it is measured in units that suit it.
    for (int refinement = 0; refinement < 5; ++refinement) {
      for (std::size_t k = 0; k < axes.curvatures.size(); ++k) {
        for (double& entry : axes.directions[k])
          entry /= std::sqrt(std::max(std::abs(axes.curvatures[k]), 1e-8));
      }
      axes = principal_axes(objective_, x_, now_.gradient, axes.directions, step);
      if (axes.curvatures.empty() || axes.curvatures.front() > min_curvature) break;
    }
    Vector newton(x_.size());
    double promise = 0;
    for (std::size_t k = 0; k < axes.curvatures.size(); ++k) {
      const double derivative = dot(now_.gradient, axes.directions[k]);
      const double length = derivative / std::max(std::abs(axes.curvatures[k]), min_curvature);
      promise += derivative * length / 2;
      // From a saddle it is a whole unit's step, whatever the derivative.
      newton = moved(std::move(newton), axes.directions[k],
                     axes.curvatures[k] < -0.01 ? std::copysign(1.0, derivative) : length);
    }
    const double before = now_.total;
    for (double length = 1; length > 1e-6 && moved(x_, newton, length) != x_; length /= 4) {
      if (!take_if_better(moved(x_, newton, length))) {
        if (promise < negligible_gain && axes.curvatures.front() > -0.01) break;
        continue;
      }
      while (length >= 1 && take_if_better(moved(x_, newton, length))) length *= 2;
      break;
    }
    return std::max(promise, now_.total - before);
  }

  /// Two parameters may share one bound, as in categorical(a, b, 1 - a - b). Then one can gain by
  /// the other's giving way. Returns whether any did.
  bool trade_along_bounds() {
    const double before = now_.total;
    for (std::size_t pair = 0; pair < x_.size() * x_.size(); ++pair) {
      const std::size_t giver = pair / x_.size();
      const std::size_t taker = pair % x_.size();
      if (giver == taker || !is_at_bound(giver) || !is_at_bound(taker)) continue;
      const auto trade = [&](double amount) {
        Vector x = moved(x_, giver, -uphill(giver) * amount * scales_[giver]);
        x[taker] = find_limit(x, taker, uphill(taker) * 1e3 * amount * scales_[taker]);
        return x[taker] != x_[taker] && take_if_better(x);
      };
      double amount = 1e-3;
      while (trade(amount)) amount *= 2;
    }
    return now_.total > before + 1e3 * negligible_gain;
  }

  const Objective& objective_;
  Vector x_;
  FormulaLikelihood::Value now_;
  FormulaLikelihood::Value last_;  ///< Where it was last tried.
  Vector scales_;
  Vector limits_;  ///< For each parameter, a bound uphill of it, or NaN.
};

}  // namespace

Maximum maximize_parameters(const Objective& objective, std::vector<double> start, bool thorough) {
  return start.empty() ? Maximum{} : Maximizer(objective, std::move(start)).run(thorough);
}

std::vector<std::size_t> runaway_parameters(const Objective& objective, const Vector& parameters) {
  const FormulaLikelihood::Value now = objective(parameters);
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const auto loss_at = [&](double factor) {
      return now.total - objective(moved(parameters, i, (factor - 1) * parameters[i])).total;
    };
    // A spread may shrink until the digits of its mean, or its own range, give out.
    const bool is_exhausted =
        parameters[i] != 0 && std::abs(parameters[i]) < 1e-140 && loss_at(2) > 0.1;
    if (loss_at(0.5) < -0.01 || is_exhausted ||
        std::sqrt(now.information[i]) * std::abs(parameters[i]) > 1e14)
      found.push_back(i);
  }
  if (!found.empty() || !is_finite(now)) return found;

  // The suspects are each parameter alone, and the axes along which doubling hardly changes the
  // likelihood.
  std::vector<Vector> suspects;
  for (std::size_t i = 0; i < parameters.size(); ++i)
    suspects.push_back(moved(Vector(parameters.size()), i, parameters[i]));
  const Axes axes = principal_axes(objective, parameters, now.gradient, suspects, 1e-6);
  for (std::size_t k = 0; k < axes.curvatures.size() && axes.curvatures[k] < 0.01; ++k)
    suspects.push_back(axes.directions[k]);
  for (std::size_t k = 0; k < 2 * suspects.size(); ++k) {
    const Vector& direction = suspects[k / 2];
    Vector shares(parameters.size());
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] = parameters[i] == 0 ? 0 : std::abs(direction[i] / parameters[i]);
    const double largest = *std::max_element(shares.begin(), shares.end());
    const auto loss_at = [&](double length) {
      return now.total -
             objective(moved(parameters, direction, (k % 2 == 0 ? length : -length) / largest))
                 .total;
    };
    const auto falls_back = [&](double length) {
      return loss_at(length) > 0.1 && loss_at(length) < HUGE_VAL;
    };
    // The nearer point rules out a parameter whose sign does not matter.
    if (largest == 0 || !(loss_at(2) < 1e-4) || !(loss_at(0.9) < 1e-4) ||
        !(falls_back(-2) || falls_back(-0.999999) || falls_back(1e-12 - 1)))
      continue;
    for (std::size_t i = 0; i < shares.size(); ++i) {
      if (shares[i] > largest / 10 && std::count(found.begin(), found.end(), i) == 0)
        found.push_back(i);
    }
  }
  return found;
}

std::vector<std::size_t> whole_parameters(const Objective& objective, const Vector& parameters) {
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const auto allows = [&](double step) {
      return std::isfinite(objective(moved(parameters, i, step)).total);
    };
    if (parameters[i] == std::round(parameters[i]) && !allows(0.5) && allows(1)) found.push_back(i);
  }
  return found;
}

}  // namespace posteriori::detail
