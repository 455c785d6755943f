#include "model/expression/families.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "model/expression/analysis.hpp"
#include "model/expression/tails.hpp"

namespace posteriori::detail {
namespace {

using Given = Family::Arguments;
using Range = Family::Range;

constexpr double log_root_two_pi = 0.91893853320467274178;
constexpr double log_pi = 1.14472988584940017414;

Term normal_noise(Given given) { return given[0].graph->draw(Op::normal); }
Term uniform_noise(Given given) { return given[0].graph->draw(Op::uniform); }
Term gamma_noise(Term shape) { return shape.graph->draw(Op::gamma_variate, shape); }
/// Under a small shape most gamma variates underflow, so they are drawn as logarithms.
bool may_underflow(Term shape) { return shape.constant().value_or(0) < 0.1; }
Term log_gamma_noise(Term shape) {
  return log_of(gamma_noise(shape + 1)) + log_of(shape.graph->draw(Op::uniform)) / shape;
}

Term cauchy_noise(Given given) {
  const Term angle = (uniform_noise(given) - 0.5) * std::numbers::pi;
  return apply(Op::sin, angle) / apply(Op::cos, angle);
}

Term log_gamma(Term x) { return apply(Op::log_gamma, x); }
Term log_choose(Term n, Term k) {
  return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1);
}
/// weight * log(x), which is 0 where both are.
Term weighted_log(Term weight, Term x) { return apply(Op::scale, weight, log_of(x)); }
/// Many densities share one scale, and so one division.
Term standardized(Term x, Term location, Term scale) { return (x - location) * (1 / scale); }

Term normal_kernel(Term x, Term mean, Term sd) {
  const Term z = standardized(x, mean, sd);
  return z * z * -0.5 + (-log_root_two_pi - log_of(sd));
}

/// At 0 the two infinite parts would make a NaN.
Term lognormal_kernel(Term x, Given given) {
  return confine(x, normal_kernel(log_of(x), given[0], given[1]) - log_of(x));
}

Term cauchy_kernel(Term x, Term location, Term scale) {
  const Term z = standardized(x, location, scale);
  return (-log_pi - log_of(scale)) - log_of(z * z + 1);
}

Term student_kernel(Term x, Given given) {
  const Term freedom = given[0];
  const Term z = standardized(x, given[1], given[2]);
  const Term power = (freedom + 1) * 0.5;
  return log_gamma(power) - log_gamma(freedom * 0.5) - (log_of(freedom) + log_pi) * 0.5 -
         log_of(given[2]) - power * log_of(z * z * (1 / freedom) + 1);
}

/// Past this count, differences of `log_gamma` keep fewer than seven digits.
bool may_be_vast(Term count) {
  const double highest = range_of(count).high;
  return highest > 1e7 && highest < HUGE_VAL;
}

/// The Poisson density by Stirling's series (Loader, 2000). `excess` is the rate less `x`.
Term poisson_by_series(Term x, Term rate, Term excess) {
  const Term series = x * apply(Op::log1p, excess / x) - excess - log_of(x) * 0.5 -
                      log_root_two_pi - (1.0 / 12) / x;
  return choose(below(x, x.with(1e4)), weighted_log(x, rate) - rate - log_gamma(x + 1), series);
}

Term poisson_kernel(Term x, Given given) {
  if (may_be_vast(x)) return poisson_by_series(x, given[0], given[0] - x);
  return weighted_log(x, given[0]) - given[0] - log_gamma(x + 1);
}

/// As two Poisson counts, given their sum.
Term vast_binomial_kernel(Term x, Term trials, Term chance) {
  const Term rest = trials - x;
  const Term hits = trials * chance;
  const Term misses = trials * exp_of(log_of(1 - chance));
  const Term excess = choose(below(x, rest), hits - x, rest - misses);
  return poisson_by_series(x, hits, excess) + poisson_by_series(rest, misses, -excess) -
         poisson_by_series(trials, trials, x.with(0));
}

Term binomial_kernel(Term x, Given given) {
  if (may_be_vast(given[0])) return vast_binomial_kernel(x, given[0], given[1]);
  const Term rest = given[0] - x;
  const Term ways = log_choose(given[0], x);
  const TermGraph::Node chance = (*x.graph)[given[1].id];
  if (chance.op == Op::logistic && x.constant() > 0 && rest.constant() > 0) {
    const Term logit{x.graph, chance.operands[0]};  // One softplus does for both outcomes.
    return ways + x * logit - given[0] * apply(Op::softplus, logit);
  }
  if (chance.op == Op::logistic && !x.constant()) {
    // The same by the rarer outcome, so that a certain one loses no digits.
    const Term logit =
        Term{x.graph, chance.operands[0]} * choose(below(rest, x), x.with(-1), x.with(1));
    return ways + apply(Op::scale, apply(Op::minimum, x, rest), logit) -
           given[0] * apply(Op::softplus, logit);
  }
  return ways + weighted_log(x, given[1]) + weighted_log(rest, 1 - given[1]);
}

Term bernoulli_kernel(Term x, Given given) {
  const TermGraph::Node chance = (*x.graph)[given[0].id];
  if (chance.op == Op::logistic && !x.constant())
    return -apply(Op::softplus,
                  Term{x.graph, chance.operands[0]} * choose(x, x.with(-1), x.with(1)));
  return choose(x, log_of(given[0]), log_of(1 - given[0]));
}

Term gamma_kernel(Term x, Term shape, Term rate) {
  if (may_be_vast(shape))
    return poisson_by_series(shape, rate * x, rate * x - shape) + log_of(shape) - log_of(x);
  return shape * log_of(rate) - log_gamma(shape) + weighted_log(shape - 1, x) - rate * x;
}

Term weibull_kernel(Term x, Given given) {
  // The scale's logarithm is huge where the shape is tiny, so only their product may appear.
  return log_of(given[0]) - given[0] * log_of(given[1]) +
         apply(Op::scale, given[0] - 1, log_of(x)) -
         exp_of(given[0] * (log_of(x) - log_of(given[1])));
}

Term negative_binomial_kernel(Term x, Given given) {
  const Term ways = x.is(0) ? x : log_gamma(x + given[0]) - log_gamma(given[0]) - log_gamma(x + 1);
  return ways + weighted_log(given[0], given[1]) + weighted_log(x, 1 - given[1]);
}

Bounds hypergeometric_bounds(Given given) {
  return {apply(Op::maximum, given[2] - given[1], given[0].with(0)),
          apply(Op::minimum, given[0], given[2])};
}

/// Fisher's noncentral distribution, whose total has a closed form only at odds of 1.
Term hypergeometric_kernel(Term x, Given given) {
  const auto log_weight = [&](Term count) {
    return log_choose(given[0], count) + log_choose(given[1], given[2] - count) +
           count * log_of(given[3]);
  };
  if (given[3].is(1)) return log_weight(x) - log_choose(given[0] + given[1], given[2]);
  std::vector<Term> all =
      whole_numbers(*find_family("hypergeometric"), hypergeometric_bounds(given));
  for (Term& count : all) count = log_weight(count);
  return log_weight(x) - log_sum_of(all);
}

Term index_draw(Given given) {
  const Term mark = uniform_noise(given) * sum_of(given);
  std::vector<Term> passed{mark.with(1)};
  Term sum = mark.with(0);
  for (const Term weight : given.first(given.size() - 1))
    passed.push_back(below(sum = sum + weight, mark));
  return sum_of(passed);
}

/// A weight that rounding has left just below 0 counts as 0.
Term index_kernel(Term x, Given given) {
  const Term weight = choose_among(x, 1, given);
  return log_of(weight.constant() ? apply(Op::maximum, weight, x.with(0)) : weight) -
         log_of(sum_of(given));
}

Term draw_by_inversion(std::string_view family, Given given) {
  return find_family(family)->quantile(log_of(uniform_noise(given)), given, true);
}

Term gamma_draw(Given given) {
  return may_underflow(given[0]) ? positive_exp_of(log_gamma_noise(given[0]) - log_of(given[1]))
                                 : gamma_noise(given[0]) * (1 / given[1]);
}

Term beta_draw(Given given) {
  if (may_underflow(given[0]) || may_underflow(given[1])) {
    const Term first = log_gamma_noise(given[0]);
    return apply(Op::logistic, first - log_gamma_noise(given[1]));
  }
  const Term first = gamma_noise(given[0]);
  return first / (first + gamma_noise(given[1]));
}

Term student_draw(Given given) {
  const Term half = given[0] * 0.5;
  const Term noise = normal_noise(given);
  return given[1] + given[2] * noise * apply(Op::sqrt, half / gamma_noise(half));
}

/// An end that is infinite is left out.
Bounds truncation_bounds(Given given) {
  const auto if_finite = [](Term end) {
    return std::isinf(end.constant().value_or(0)) ? Term{} : end;
  };
  return {if_finite(given[2]), if_finite(given[3])};
}

/// A truncated normal in standard units. It is mirrored into the lower tail, where the cumulative
/// probabilities keep their digits.
struct Truncation {
  explicit Truncation(Given given) {
    // This far beyond the other end and the mean, there is no mass left.
    constexpr double reach = 40;
    const auto [from, to] = truncation_bounds(given);
    const Term zero = given[0].with(0);
    Term low = from ? standardized(from, given[0], given[1]) : zero;
    Term high = to ? standardized(to, given[0], given[1]) : zero;
    if (!from) low = apply(Op::minimum, high, zero) - reach;
    if (!to) high = apply(Op::maximum, low, zero) + reach;
    const Term mirrored = below(zero, low + high);
    sign = 1 - mirrored * 2;
    log_up_to_high = apply(Op::log_normal_cdf, choose(mirrored, -low, high));
    share_cut_off =
        exp_of(apply(Op::log_normal_cdf, choose(mirrored, -high, low)) - log_up_to_high);
  }

  Term sign;
  Term log_up_to_high;
  Term share_cut_off;
};

Term truncated_normal_draw(Given given) {
  const Truncation cut(given);
  const Term share = cut.share_cut_off + uniform_noise(given) * (1 - cut.share_cut_off);
  const Term x = given[0] + given[1] * cut.sign *
                                apply(Op::normal_quantile, cut.log_up_to_high + log_of(share));
  return apply(Op::minimum, apply(Op::maximum, x, given[2]), given[3]);
}

Term truncated_normal_kernel(Term x, Given given) {
  const Truncation cut(given);
  return normal_kernel(x, given[0], given[1]) -
         (cut.log_up_to_high + apply(Op::log1p, -cut.share_cut_off));
}

Bounds unbounded(Given /*given*/) { return {}; }
Bounds from_zero(Given given) { return {given[0].with(0)}; }
Bounds zero_to_one(Given given) { return {given[0].with(0), given[0].with(1)}; }

std::vector<Family> make_families() {
  constexpr Family::Argument location{"location", Range::real};
  constexpr Family::Argument scale{"scale", Range::positive};
  constexpr Family::Argument rate{"rate", Range::positive};
  constexpr Family::Argument probability{"probability", Range::probability};
  constexpr Domain continuous = Domain::continuous;
  // clang-format off
  return {
      {"normal", {{"mean", Range::real}, scale}, continuous, unbounded,
       [](Given a) { return a[0] + a[1] * normal_noise(a); },
       [](Term x, Given a) { return normal_kernel(x, a[0], a[1]); }, normal_tail, normal_inverse},
      {"half_normal", {scale}, continuous, from_zero,
       [](Given a) { return a[0] * apply(Op::abs, normal_noise(a)); },
       [](Term x, Given a) { return normal_kernel(x, x.with(0), a[0]) + std::numbers::ln2; },
       folded_tail<normal_tail>},
      {"truncated_normal",
       {{"mean", Range::real}, scale, {"lower end", Range::end}, {"upper end", Range::end}},
       continuous, truncation_bounds, truncated_normal_draw, truncated_normal_kernel},
      {"lognormal", {location, scale}, continuous, from_zero,
       [](Given a) { return exp_of(a[0] + a[1] * normal_noise(a)); }, lognormal_kernel,
       [](Term x, Given a, bool upper) { return normal_tail(log_of(x), a, upper); },
       [](Term p, Given a, bool upper) { return exp_of(normal_inverse(p, a, upper)); }},
      {"student_t", {{"degrees of freedom", Range::positive}, location, scale}, continuous,
       unbounded, student_draw, student_kernel, student_tail},
      {"cauchy", {location, scale}, continuous, unbounded,
       [](Given a) { return a[0] + a[1] * cauchy_noise(a); },
       [](Term x, Given a) { return cauchy_kernel(x, a[0], a[1]); }, cauchy_tail},
      {"half_cauchy", {scale}, continuous, from_zero,
       [](Given a) { return a[0] * apply(Op::abs, cauchy_noise(a)); },
       [](Term x, Given a) { return cauchy_kernel(x, x.with(0), a[0]) + std::numbers::ln2; },
       folded_tail<cauchy_tail>},
      {"uniform", {{"lower end", Range::real}, {"upper end", Range::above_previous}}, continuous,
       [](Given a) { return Bounds{a[0], a[1]}; },
       [](Given a) { return a[0] + (a[1] - a[0]) * uniform_noise(a); },
       [](Term /*x*/, Given a) { return -log_of(a[1] - a[0]); }, uniform_tail, uniform_inverse},
      {"exponential", {rate}, continuous, from_zero,
       [](Given a) { return log_of(uniform_noise(a)) * (-1 / a[0]); },
       [](Term x, Given a) { return log_of(a[0]) - a[0] * x; },
       [](Term x, Given a, bool upper) { return from_upper(-(a[0] * x), upper); },
       [](Term p, Given a, bool upper) { return -from_upper(p, upper) / a[0]; }},
      {"gamma", {{"shape", Range::positive}, rate}, continuous, from_zero,
       gamma_draw, [](Term x, Given a) { return gamma_kernel(x, a[0], a[1]); },
       [](Term x, Given a, bool upper) { return gamma_tail(a[0], a[1] * x, upper); }},
      {"beta", {{"first shape", Range::positive}, {"second shape", Range::positive}}, continuous,
       zero_to_one, beta_draw,
       [](Term x, Given a) {
         return log_gamma(a[0] + a[1]) - log_gamma(a[0]) - log_gamma(a[1]) +
                weighted_log(a[0] - 1, x) + weighted_log(a[1] - 1, 1 - x);
       },
       [](Term x, Given a, bool upper) { return beta_tail(a[0], a[1], x, upper); }},
      {"bernoulli", {probability}, Domain::finite, zero_to_one,
       [](Given a) { return below(uniform_noise(a), a[0]); },
       bernoulli_kernel},
      {"binomial", {{"number of trials", Range::count}, probability}, Domain::counts,
       [](Given a) { return Bounds{a[0].with(0), a[0]}; },
       [](Given a) { return a[0].graph->draw(Op::binomial_variate, a[0], a[1]); },
       binomial_kernel,
       [](Term x, Given a, bool upper) { return beta_tail(x + 1, a[0] - x, a[1], !upper); }},
      {"poisson", {{"rate", Range::rate}}, Domain::counts, from_zero,
       [](Given a) { return a[0].graph->draw(Op::poisson_variate, a[0]); },
       poisson_kernel,
       [](Term x, Given a, bool upper) { return gamma_tail(x + 1, a[0], !upper); }},
      {"laplace", {location, scale}, continuous, unbounded,
       [](Given a) { return draw_by_inversion("laplace", a); },
       [](Term x, Given a) { return -apply(Op::abs, standardized(x, a[0], a[1])) - log_of(a[1] * 2); },
       laplace_tail, laplace_inverse},
      {"logistic", {location, scale}, continuous, unbounded,
       [](Given a) { return draw_by_inversion("logistic", a); },
       [](Term x, Given a) {
         const Term z = standardized(x, a[0], a[1]);
         return z - apply(Op::softplus, z) * 2 - log_of(a[1]);
       },
       logistic_tail, logistic_inverse},
      {"weibull", {{"shape", Range::positive}, scale}, continuous, from_zero,
       [](Given a) { return draw_by_inversion("weibull", a); }, weibull_kernel,
       [](Term x, Given a, bool upper) { return from_upper(-exp_of(a[0] * (log_of(x) - log_of(a[1]))), upper); },
       [](Term p, Given a, bool upper) { return a[1] * exp_of(log_of(-from_upper(p, upper)) / a[0]); }},
      {"pareto", {{"minimum", Range::positive}, {"shape", Range::positive}}, continuous,
       [](Given a) { return Bounds{a[0]}; },
       [](Given a) { return draw_by_inversion("pareto", a); },
       [](Term x, Given a) { return log_of(a[1]) + a[1] * log_of(a[0]) - (a[1] + 1) * log_of(x); },
       [](Term x, Given a, bool upper) { return from_upper(a[1] * (log_of(a[0]) - log_of(x)), upper); },
       [](Term p, Given a, bool upper) { return a[0] * exp_of(-from_upper(p, upper) / a[1]); }},
      {"chi_square", {{"degrees of freedom", Range::positive}}, continuous, from_zero,
       [](Given a) { return gamma_draw(std::array{a[0] * 0.5, a[0].with(0.5)}); },
       [](Term x, Given a) { return gamma_kernel(x, a[0] * 0.5, x.with(0.5)); },
       [](Term x, Given a, bool upper) { return gamma_tail(a[0] * 0.5, x * 0.5, upper); }},
      {"negative_binomial", {{"number of successes", Range::rate}, probability}, Domain::counts,
       from_zero,
       [](Given a) { return a[0].graph->draw(Op::poisson_variate, gamma_noise(a[0]) * (1 / a[1] - 1)); },
       negative_binomial_kernel,
       [](Term x, Given a, bool upper) { return beta_tail(a[0], x + 1, a[1], upper); }},
      {"hypergeometric",
       {{"number marked", Range::count}, {"number unmarked", Range::count},
        {"number drawn", Range::count}, {"odds ratio", Range::positive}},
       Domain::counts, hypergeometric_bounds,
       [](Given a) { return draw_by_inversion("hypergeometric", a); }, hypergeometric_kernel},
      {"categorical_index", {{"weights", Range::weights}}, Domain::counts,
       [](Given a) { return Bounds{a[0].with(1), a[0].with(static_cast<double>(a.size()))}; },
       index_draw, index_kernel},
      {"flat", {}, continuous, unbounded, nullptr, [](Term x, Given /*a*/) { return x.with(0); }},
  };
  // clang-format on
}

}  // namespace

std::span<const Family> families() {
  static const std::vector<Family> all = make_families();
  return all;
}

const Family* find_family(std::string_view name) {
  for (const Family& family : families()) {
    if (family.name == name) return &family;
  }
  return nullptr;
}

}  // namespace posteriori::detail
