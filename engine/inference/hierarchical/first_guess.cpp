#include "inference/hierarchical/first_guess.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace posteriori::detail {
namespace {

struct GuessReach {
  enum Kind : std::uint8_t { moderate, at_data, far_up, far_down, far_any_way };
  Kind kind;
  double spread;
};

GuessReach reach_of(std::uint64_t number) {
  constexpr std::array<GuessReach, 8> first{{{GuessReach::moderate, 0.3},
                                             {GuessReach::at_data, 1},
                                             {GuessReach::far_up, 2},
                                             {GuessReach::far_down, 2},
                                             {GuessReach::moderate, 4},
                                             {GuessReach::at_data, 1},
                                             {GuessReach::moderate, 2},
                                             {GuessReach::moderate, 4}}};
  constexpr std::array<GuessReach, 8> later{{{GuessReach::moderate, 6},
                                             {GuessReach::at_data, 4},
                                             {GuessReach::moderate, 8},
                                             {GuessReach::far_any_way, 2},
                                             {GuessReach::moderate, 6},
                                             {GuessReach::moderate, 4},
                                             {GuessReach::moderate, 8},
                                             {GuessReach::moderate, 6}}};
  return (number < first.size() ? first : later).at(number % later.size());
}

/// A value that was not given is moved away from the ends of its support.
double unconstrained(double x, bool is_given, Interval support, double noise) {
  // Within a narrower support, any point is moderate.
  constexpr double wide = 20;
  const auto [low, high] = std::pair(support.low, support.high);
  if (!is_given || !(x > low && x < high)) {
    if (high - low <= wide) return noise;
    const double margin = std::min(std::exp(noise), (high - low) / 4);
    x = std::min(std::max(x, low + margin), high - margin);
  }
  if (std::isinf(low) && std::isinf(high)) return x;
  const double above = std::isinf(low) ? 0 : std::log(x - low);
  const double beneath = std::isinf(high) ? 0 : std::log(high - x);
  return std::isinf(low) ? beneath : above - beneath;
}

double far_value(GuessReach reach, double location, double sd, Interval support,
                 ScalarRandom& random) {
  const bool is_up = reach.kind == GuessReach::far_any_way ? random.next() % 2 == 0
                                                           : reach.kind == GuessReach::far_up;
  const double reach_out = (is_up ? 1 : -1) * (1 + random.uniform());
  if (std::isnan(sd) && std::isfinite(support.high - support.low))
    return std::lerp(support.low, support.high, 0.5 + reach_out / 5);
  return location + reach_out * (std::isnan(sd) ? 10 : sd);
}

/// A state that is summed out still sets where its children start, so every one gets its turn.
double any_state(Interval range, ScalarRandom& random) {
  return range.low + std::floor(random.uniform() * std::min(range.high - range.low + 1, 32.0));
}

}  // namespace

FirstGuess::FirstGuess(const JointDensity& density) : density_(density) {
  std::vector<Term> terms;
  for (const JointDensity::Unknown& unknown : density.unknowns) {
    for (const Term term :
         {unknown.leaf, unknown.location, unknown.sd, unknown.bounds.low, unknown.bounds.high}) {
      if (term && (!unknown.is_summed_out || term.same(unknown.leaf))) terms.push_back(term);
    }
  }
  program_ = ScalarProgram(terms);
}

FirstGuess::Guess FirstGuess::draw(std::uint64_t number, ScalarRandom& random) const {
  const GuessReach reach = reach_of(number);
  const Vector& data = density_.observed_values;
  Guess guess{Vector(density_.unknowns.size()), Vector(density_.unknowns.size(), 1),
              reach.kind >= GuessReach::far_up};
  Vector values;
  const auto known = [&](Term term, double otherwise) {
    const double value = term ? values[program_.position_of(term)] : NAN;
    return std::isnan(value) ? otherwise : value;
  };
  const auto guess_one = [&](const JointDensity::Unknown& unknown, double& width) {
    if (unknown.is_summed_out) return any_state(unknown.range, random);
    const double location = known(unknown.location, 0);
    if (unknown.is_discrete)
      return std::clamp(std::round(unknown.initial.value_or(std::min(location, 1e9))),
                        unknown.range.low, unknown.range.high);
    const double sd = known(unknown.sd, NAN);
    const Interval support{known(unknown.bounds.low, -HUGE_VAL),
                           known(unknown.bounds.high, HUGE_VAL)};
    const double noise = reach.spread * (2 * random.uniform() - 1);
    if (unknown.initial) return unconstrained(*unknown.initial, true, support, noise);
    double x = location + reach.spread * std::fmin(sd, 1.0) * (2 * random.uniform() - 1);
    if (unknown.is_effect) return x;
    if (sd > 0 && std::isinf(support.low) && std::isinf(support.high)) width = std::min(sd, 1.0);
    if (guess.is_far)
      return unconstrained(far_value(reach, location, sd, support, random), true, support, noise);
    const double seen =
        reach.kind == GuessReach::at_data && !data.empty() ? data[random.below(data.size())] : NAN;
    return unconstrained(std::abs(seen - location) < 3 * sd ? seen : x, false, support, noise);
  };
  const auto input = [&](std::size_t row) {
    return guess.state[row] = guess_one(density_.unknowns[row], guess.widths[row]);
  };
  program_.compute(values, input, &random);
  return guess;
}

}  // namespace posteriori::detail
