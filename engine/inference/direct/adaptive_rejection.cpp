// Adaptive rejection sampling (Gilks and Wild, 1992), with this difference:
// the envelope learns from rejected draws in a first run, and is then fixed, so that blocks can be
// drawn apart. Every draw that is kept is exact under any envelope.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "inference/direct/continuous_sampler.hpp"
#include "inference/direct/weights.hpp"
#include "inference/mcmc/nuts.hpp"
#include "inference/mcmc/single_site.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/random.hpp"

namespace posteriori::detail {

/// The tangents of a concave log density, which bound it from above: Gilks and Wild's envelope.
class TangentHull {
 public:
  struct Tangent {
    double x;
    double log_density;
    double slope;

    [[nodiscard]] double at(double point) const { return log_density + slope * (point - x); }
  };
  struct Draw {
    double x;
    double log_envelope;
  };

  /// The ends of the support, which may be infinite.
  TangentHull(double low, double high) : low_(low), high_(high) {}

  /// Throws MethodError if it shows that the density is not log-concave.
  void add(const Tangent& tangent);
  /// Works the envelope out anew. Throws MethodError if it has no finite mass.
  void rebuild();

  [[nodiscard]] double log_mass() const { return log_mass_; }
  [[nodiscard]] Draw draw(ScalarRandom& random) const;

 private:
  double low_;
  double high_;
  std::vector<Tangent> tangents_;  ///< From left to right.
  std::vector<double> corners_;    ///< Where each one's piece begins, and the last ends.
  std::vector<double> shares_;     ///< Of the mass, up to the end of each piece.
  double log_mass_ = 0;
};

namespace {

using Tangent = TangentHull::Tangent;

bool lies_above(const Tangent& line, const Tangent& point) {
  const double rounding = 1e-9 * (1 + std::abs(point.log_density) + std::abs(line.log_density));
  return line.at(point.x) >= point.log_density - rounding;
}

double crossing(const Tangent& left, const Tangent& right) {
  const double gap = left.slope - right.slope;
  const double x = left.x + (right.at(left.x) - left.log_density) / gap;
  return gap > 0 && std::isfinite(x) ? std::clamp(x, left.x, right.x) : (left.x + right.x) / 2;
}

}  // namespace

void TangentHull::add(const Tangent& tangent) {
  const auto place = std::partition_point(tangents_.begin(), tangents_.end(),
                                          [&](const Tangent& old) { return old.x < tangent.x; });
  const auto check = [&](const Tangent& other) {
    if (lies_above(other, tangent) && lies_above(tangent, other)) return;
    throw MethodError(
        fmt::format("adaptive-rejection needs a log-concave density, but this one is "
                    "not log-concave near {:.4g}; try `method=slice`",
                    (other.x + tangent.x) / 2));
  };
  if (place != tangents_.end()) check(*place);
  if (place != tangents_.begin()) check(place[-1]);
  if (place == tangents_.end() || place->x != tangent.x) tangents_.insert(place, tangent);
}

void TangentHull::rebuild() {
  corners_ = {low_};
  for (std::size_t i = 1; i < tangents_.size(); ++i)
    corners_.push_back(crossing(tangents_[i - 1], tangents_[i]));
  corners_.push_back(high_);
  shares_.clear();
  log_mass_ = log_zero;
  for (std::size_t i = 0; i < tangents_.size(); ++i) {
    const Tangent& line = tangents_[i];
    const double width = corners_[i + 1] - corners_[i];
    const double fall = std::abs(line.slope);
    const double log_piece = fall == 0 ? line.log_density + std::log(width)
                                       : line.at(corners_[line.slope > 0 ? i + 1 : i]) +
                                             std::log(-std::expm1(-fall * width) / fall);
    shares_.push_back(log_mass_ = log_sum(log_mass_, log_piece));
  }
  if (!std::isfinite(log_mass_)) {
    throw MethodError(
        "adaptive-rejection needs a log-concave density that falls away toward each open end of "
        "its "
        "support, and this one was not seen to; check the 'support', or try `method=slice`");
  }
  for (double& share : shares_) share = std::exp(share - log_mass_);
}

TangentHull::Draw TangentHull::draw(ScalarRandom& random) const {
  const std::size_t piece =
      std::upper_bound(shares_.begin(), shares_.end() - 1, random.uniform()) - shares_.begin();
  const Tangent& line = tangents_[piece];
  const double width = corners_[piece + 1] - corners_[piece];
  const double fall = std::abs(line.slope);
  const double share = random.uniform();
  const double from_top =
      fall == 0 ? share * width : -std::log1p(share * std::expm1(-fall * width)) / fall;
  const double x = line.slope > 0 ? corners_[piece + 1] - from_top : corners_[piece] + from_top;
  return {x, line.at(x)};
}

namespace {

constexpr std::size_t learning_rounds = 64;

TangentHull learn_hull(TargetDensity& target, const Context& context) {
  const Bounds& bounds = target.coordinates().front().distribution.bounds;
  const auto end = [](Term bound, double open) {
    return bound ? bound.constant().value_or(open) : open;
  };
  TangentHull hull(end(bounds.low, -HUGE_VAL), end(bounds.high, HUGE_VAL));
  const Program gradient = compile_gradient(target);
  Random random(context.seed, Purpose::planning, 2);
  ChainState chain(target, random);
  LaneVector& x = chain.state[0];
  LaneMatrix results(2);
  const auto add_tangents = [&](const auto& wanted) {
    gradient.run(chain.state.chunk(), results.chunk(), chain.registers);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const TangentHull::Tangent tangent{x[lane], results[1][lane], results[0][lane]};
      if (std::isfinite(tangent.log_density + tangent.slope) && wanted(lane)) hull.add(tangent);
    }
  };
  const auto every_lane = [](std::size_t) { return true; };

  // The first tangents lie far apart, then in the bulk, then out along both tails.
  add_tangents(every_lane);
  const SingleSiteKernel sites(target, SingleSiteKernel::Style::slice);
  for (int sweep = 0; sweep < 16; ++sweep) sites.sweep(chain, random);
  add_tangents(every_lane);
  const LocationScale bulk = robust_location_scale(x);
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    const double reach = bulk.scale * std::exp2(static_cast<double>(lane) / 8);
    x[lane] = bulk.centre + (lane % 2 == 0 ? reach : -reach);
  }
  // Where the density underflows, its logarithm and its derivative have lost their digits.
  const double floor = robust_location_scale(results[1]).centre - 500;
  add_tangents([&](std::size_t lane) { return results[1][lane] > floor; });

  for (std::size_t round = 0; round < learning_rounds; ++round) {
    hull.rebuild();
    LaneVector envelope;
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const TangentHull::Draw draw = hull.draw(random);
      x[lane] = draw.x;
      envelope[lane] = draw.log_envelope;
    }
    add_tangents([&](std::size_t lane) {
      const double excess = results[1][lane] - envelope[lane];
      return excess > 0 || random.uniform() > std::exp(excess);
    });
  }
  hull.rebuild();
  return hull;
}

}  // namespace

std::unique_ptr<Solver> adaptive_rejection(const ContinuousProblem& problem,
                                           const Context& context) {
  TargetDensity target(problem, TargetDensity::Space::natural);
  if (target.coordinates().size() != 1 || target.continuous().empty()) {
    throw MethodError(
        fmt::format("the method 'adaptive-rejection' draws one continuous unknown, but "
                    "there are {} unknowns, {} of them continuous; hmc, gibbs and slice "
                    "can serve them",
                    target.coordinates().size(), target.continuous().size()));
  }
  const TangentHull hull = learn_hull(target, context);
  target.draw_barren();
  const auto prepare = [hull](LaneMatrix& inputs, Random& random) {
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const TangentHull::Draw draw = hull.draw(random);
      inputs[0][lane] = draw.x;
      inputs[1][lane] = draw.log_envelope;
    }
  };
  // The slack is for rounding, where a tangent touches.
  constexpr double slack = 1e-7;
  const auto conclude = [](Posterior& posterior, const Context&) {
    if (!has_warning(posterior.summary, broken_envelope_code)) return;
    throw MethodError(
        "adaptive-rejection needs a log-concave density, but this one rises above one of its "
        "tangents; try `method=slice`");
  };
  SymbolicModel& symbolic = target.symbolic();
  return make_direct_sampler(
      symbolic, {.method = "adaptive-rejection",
                 .advice = "try `method=slice`",
                 .acceptance = exp_of(target.log_density() - symbolic.graph.input(1, true) - slack),
                 .log_constant = hull.log_mass() + slack,
                 .strays = true,
                 .prepare = prepare,
                 .inputs = 2,
                 .conclude = conclude});
}

}  // namespace posteriori::detail
