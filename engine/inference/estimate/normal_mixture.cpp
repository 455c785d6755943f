#include "inference/estimate/normal_mixture.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numbers>

#include "inference/estimate/number_estimate.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

double normal_above(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

double mixture_below(std::span<const NormalComponent> components, double x) {
  double sum = 0;
  for (const auto& [weight, mean, sd] : components)
    sum += weight * (sd > 0 ? normal_above((mean - x) / sd) : mean <= x ? 1 : 0);
  return sum;
}

/// It lies between the components' own quantiles.
double mixture_quantile(std::span<const NormalComponent> components, double level) {
  const double z = normal_quantile(level);
  std::pair<double, double> ends{HUGE_VAL, -HUGE_VAL};
  for (const NormalComponent& one : components)
    ends = {std::min(ends.first, one.mean + z * one.sd),
            std::max(ends.second, one.mean + z * one.sd)};
  // A level that is just reached counts as passed, so that the lowest such value is found.
  const auto excess = [&](double x) { return mixture_below(components, x) - level + 1e-15; };
  if (ends.first == ends.second || excess(ends.first) >= 0) return ends.first;
  if (excess(ends.second) <= 0) return ends.second;
  std::uintmax_t max_steps = 400;
  ends = boost::math::tools::toms748_solve(
      excess, ends.first, ends.second, boost::math::tools::eps_tolerance<double>(48), max_steps);
  for (const NormalComponent& one : components) {
    if (one.sd == 0 && one.mean >= ends.first && one.mean <= ends.second) return one.mean;
  }
  return ends.second;
}

}  // namespace

double NormalMixture::log_density(double x) const {
  double total = log_zero;
  for (const auto& [weight, mean, sd] : components)
    total = log_sum(total, std::log(weight) - std::log(sd) - std::pow((x - mean) / sd, 2) / 2);
  return total - std::log(2 * std::numbers::pi) / 2;
}

Distribution mixture_distribution(std::span<const NormalComponent> components) {
  // Sums are taken about the heaviest component, so that a large mean costs them no digits.
  const double centre =
      std::max_element(components.begin(), components.end(), [](const auto& a, const auto& b) {
        return a.weight < b.weight;
      })->mean;
  double shift = 0;
  for (const NormalComponent& one : components) shift += one.weight * (one.mean - centre);
  double sd = 0;
  for (const NormalComponent& one : components)
    sd = std::hypot(sd, std::sqrt(one.weight) * std::hypot(one.sd, one.mean - centre - shift));
  const auto quantile = [&](double level) { return mixture_quantile(components, level); };
  Distribution made = make_distribution({centre + shift}, {sd},
                                        [&](double level) { return Estimate{quantile(level)}; });
  made.histogram = make_histogram(
      quantile, [&](double x) { return mixture_below(components, x); }, false);
  if (std::ranges::count(components, 0, &NormalComponent::sd) == 0)
    made.mixture =
        std::make_shared<NormalMixture>(NormalMixture{{components.begin(), components.end()}});
  return made;
}

double mixture_above_zero(std::span<const NormalComponent> components, bool or_zero) {
  double sum = 0;
  for (const auto& [weight, mean, sd] : components) {
    sum += weight * (sd > 0                               ? normal_above(-mean / sd)
                     : mean > 0 || (or_zero && mean == 0) ? 1
                                                          : 0);
  }
  return sum;
}

}  // namespace posteriori::detail
