#include "tasks/analysis/number_information.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>

#include "inference/estimate/normal_mixture.hpp"
#include "support/names.hpp"
#include "support/summary.hpp"

namespace posteriori::detail {
namespace {

struct WeightedPoint {
  double x;
  double weight;
};

NormalMixture mixture_of(const Distribution& own) {
  return own.mixture ? *own.mixture : NormalMixture{{{1, own.mean.value, own.sd}}};
}

bool is_one_normal(const Distribution& own) {
  return !own.mixture || own.mixture->components.size() == 1;
}

/// Gauss-Legendre points for a mean under `p`. No interval is wider than two deviations of a
/// component that it lies in, of `p` or of `other`.
std::vector<WeightedPoint> quadrature_points(const NormalMixture& p, const NormalMixture& other) {
  using Rule = boost::math::quadrature::gauss<double, 10>;
  std::vector<std::pair<double, double>> marks;  // With the deviation that each stands for.
  for (const NormalMixture* mixture : {&p, &other}) {
    for (const auto& [weight, mean, sd] : mixture->components) {
      for (int z = -8; z <= 8; ++z) marks.emplace_back(mean + z * sd, sd);
    }
  }
  std::ranges::sort(marks);
  std::vector<WeightedPoint> points;
  double low = marks.front().first;
  for (const auto& [high, sd] : marks) {
    if (high - low < 0.99 * sd) continue;
    const double half = (high - low) / 2;
    for (std::size_t i = 0; i < 2 * Rule::abscissa().size(); ++i) {
      const double x = low + half * (1 + (i % 2 == 0 ? 1 : -1) * Rule::abscissa().at(i / 2));
      const double weight = half * Rule::weights().at(i / 2) * std::exp(p.log_density(x));
      if (weight > 1e-14) points.push_back({x, weight});
    }
    low = high;
  }
  return points;
}

/// Between normals a divergence is quadratic in the value seen, so two points give its mean.
std::vector<WeightedPoint> outcomes_of(const Distribution& candidate, const Answer& now) {
  const std::optional<Distribution>& target = now.marginals.front().numeric;
  if (candidate.mixture && !(is_one_normal(candidate) && target && is_one_normal(*target)))
    return quadrature_points(*candidate.mixture, {});
  return {{candidate.mean.value - candidate.sd, 0.5}, {candidate.mean.value + candidate.sd, 0.5}};
}

Estimate divergence_of_targets(const Answer& after, const Answer& now) {
  const std::optional<Distribution>& before = now.marginals.front().numeric;
  return before ? divergence(after.distribution(now.marginals.front().variable), *before)
                : divergence(after.joint.value_or(Joint()).p, now.joint.value_or(Joint()).p);
}

}  // namespace

Estimate divergence(const Distribution& p, const Distribution& q) {
  if (p.sd == 0 || q.sd == 0) return {p.sd == q.sd && p.mean.value == q.mean.value ? 0 : HUGE_VAL};
  const double ratio = p.sd / q.sd;
  const double shift = (p.mean.value - q.mean.value) / q.sd;
  double nats = (ratio * ratio - 1 + shift * shift) / 2 - std::log(ratio);
  if (!is_one_normal(p) || !is_one_normal(q)) {
    const NormalMixture own = mixture_of(p);
    const NormalMixture other = mixture_of(q);
    nats = 0;
    for (const auto& [x, weight] : quadrature_points(own, other))
      nats += weight * (own.log_density(x) - other.log_density(x));
  }
  const double error = std::abs(shift) * (p.mean.se + q.mean.se) / q.sd +
                       std::abs(ratio * ratio - 1) * p.sd_estimate.se / p.sd +
                       std::abs(ratio * ratio + shift * shift - 1) * q.sd_estimate.se / q.sd +
                       std::pow((p.mean.se + q.mean.se) / q.sd, 2);
  return with_error(nats < 1e-13 ? 0 : nats / std::numbers::ln2, error / std::numbers::ln2, 0);
}

Candidate weigh_by_outcomes(QuerySeries& queries, const Query& query, const Answer& now,
                            const Marginal& candidate) {
  Candidate made{.variable = candidate.variable, .states = candidate.states, .p = candidate.p};
  double bits = 0;
  double error = 0;
  const auto see = [&](Finding finding, const Estimate& chance) {
    Query supposed = query;
    supposed.evidence.push_back(std::move(finding));
    Answer after = queries.ask(supposed);
    const Estimate own = divergence_of_targets(after, now);
    bits += chance.value * own.value;
    error += chance.value * own.se + (chance.se > 0 ? chance.se * own.value : 0);
    return std::move(after.marginals);
  };
  for (std::size_t state = 0; state < candidate.states.size(); ++state)
    made.posteriors.push_back(
        candidate.p[state].value > 0
            ? see({candidate.variable, candidate.states[state]}, candidate.p[state])
            : std::vector<Marginal>());
  if (candidate.numeric && candidate.numeric->sd > 0) {
    for (const auto& [x, weight] : outcomes_of(*candidate.numeric, now))
      see({candidate.variable, x}, {weight});
  }
  made.gain = with_error(bits, error, 0);
  return made;
}

void note_approximation(const Marginal& marginal, Summary& summary) {
  constexpr std::string_view code = "taken-as-normal";
  if (!marginal.numeric || marginal.numeric->mixture || marginal.numeric->sd == 0) return;
  summary.status = std::max(summary.status, Status::approximate);
  if (has_warning(summary, code)) return;
  summary.warnings.push_back(
      {std::string(code),
       fmt::format("the bits take {} as normal, so they show only how its mean and deviation move",
                   quote(marginal.variable))});
}

}  // namespace posteriori::detail
