#include "inference/hierarchical/starts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/hierarchical/curvature.hpp"
#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t starts_at_once = 4;
/// More starts find more modes. Where the first ones all agree, few more are tried.
constexpr std::size_t starts_if_agreed = 8;
constexpr std::size_t max_starts = 32;
/// A mode that is lighter by more than this, in logarithms, gets no chain. The masses are rough.
constexpr double negligible_mode = 12;

/// Draws states whose values are moderate, whatever the priors.
class FirstGuess {
 public:
  FirstGuess(const JointDensity& density) : density_(density), data_(density.observed_values) {
    std::vector<Term> terms;
    for (const JointDensity::Unknown& unknown : density.unknowns) {
      for (const Term term :
           {unknown.leaf, unknown.location, unknown.sd, unknown.bounds.low, unknown.bounds.high}) {
        if (term && (!unknown.is_summed_out || term.same(unknown.leaf))) terms.push_back(term);
      }
    }
    program_ = ScalarProgram(terms);
  }

  /// With `near_data`, unknowns whose priors allow it start at observed values.
  [[nodiscard]] Vector draw(double spread, bool near_data, ScalarRandom& random) const {
    Vector state(density_.unknowns.size());
    Vector values;
    const auto guess = [&](std::size_t row) {
      const JointDensity::Unknown& unknown = density_.unknowns[row];
      if (unknown.is_summed_out) return state[row] = unknown.range.low;
      const auto known = [&](Term term, double otherwise) {
        const double value = term ? values[program_.position_of(term)] : NAN;
        return std::isnan(value) ? otherwise : value;
      };
      const double location = known(unknown.location, 0);
      if (unknown.is_discrete)
        return state[row] =
                   std::clamp(std::round(unknown.initial.value_or(std::min(location, 1e9))),
                              unknown.range.low, unknown.range.high);
      const double sd = known(unknown.sd, 1);
      double x = location + spread * std::min(sd, 1.0) * (2 * random.uniform() - 1);
      const double seen = near_data && !data_.empty() && !unknown.is_effect
                              ? data_[random.below(data_.size())]
                              : NAN;
      if (unknown.sd && std::abs(seen - location) < 3 * sd) x = seen;
      return state[row] = unconstrained(unknown.initial.value_or(x), unknown.initial.has_value(),
                                        known(unknown.bounds.low, -HUGE_VAL),
                                        known(unknown.bounds.high, HUGE_VAL),
                                        spread * (2 * random.uniform() - 1));
    };
    program_.compute(values, guess, &random);
    return state;
  }

 private:
  /// A value that was not given is moved away from the ends of its support.
  static double unconstrained(double x, bool is_given, double low, double high, double noise) {
    // Within a narrower support, any point is moderate.
    constexpr double wide = 20;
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

  const JointDensity& density_;
  const Vector& data_;
  ScalarProgram program_;
};

/// One search for a mode.
class Ascent {
 public:
  Ascent(const Sweep& sweep, const Context& context, std::uint64_t number)
      : sweep_(sweep), context_(context), random_(context.seed, Purpose::starts, number) {
    if (sweep.smooth) evaluator_.emplace(*sweep.smooth);
  }

  Start run(const FirstGuess& guess, std::uint64_t number) {
    // The later searches are made only where the first disagree, so they look further afield.
    constexpr std::array spreads{0.3, 1.0, 2.0, 4.0, 4.0, 1.0, 0.5, 2.0, 6.0, 4.0, 8.0, 6.0};
    const std::size_t turn = number < spreads.size() ? number : starts_if_agreed + number % 4;
    start_.state = guess.draw(spreads.at(turn), number % 8 == 1 || number == 5, random_);
    begin();
    if (!sweep_.sites.empty() || (evaluator_ && !is_usable())) {
      fault = sweep_.site_moves().repair(start_.state, site_memory_, random_);
      begin();
    }
    if (fault || (evaluator_ && !is_usable())) return {};
    constexpr int max_stages = 12;
    constexpr std::size_t steps_in_stage = 25;
    double gain = HUGE_VAL;
    bool is_held = false;
    for (int stage = 0;
         stage < max_stages && (stage < 2 || gain > 1 || is_held) && !context_.must_stop();
         ++stage) {
      gain = sweep_sites();
      if (!evaluator_) continue;
      if (stage > 0) fit_likelihoods();
      // Long first steps reach data of any size, but may land on a plateau, so half take short
      // ones.
      is_held = fit_scales(number % 2 == 0 ? 0.1 * std::pow(3.0, stage) : HUGE_VAL);
      gain += climb_blurred(steps_in_stage);
    }
    return finish();
  }

  std::optional<JointDensity::Label> fault;

 private:
  [[nodiscard]] bool is_usable() const {
    return std::isfinite(point_.log_density + sum_up(point_.gradient));
  }

  void enter() {
    point_.gradient = point_.position = evaluator_->enter(start_.state, start_.likelihoods);
    point_.log_density = (*evaluator_)(point_.position, point_.gradient);
  }

  /// Effects start nearly centred, which lets them go straight to their data.
  void begin() {
    constexpr double first_precision = 100;
    if (!evaluator_) return;
    const std::span<const std::uint32_t> unknowns = sweep_.smooth->unknowns();
    start_.scales.assign(unknowns.size(), 1);
    start_.likelihoods = {Vector(sweep_.smooth->effects(), first_precision)};
    for (const std::uint32_t unknown : unknowns.first(sweep_.smooth->effects()))
      start_.likelihoods.centres.push_back(start_.state[unknown]);
    enter();
  }

  /// Returns how much the log density rose.
  double sweep_sites() {
    if (sweep_.sites.empty()) return 0;
    const double before = of_sites_;
    for (int sweep = 0; sweep < 3; ++sweep)
      of_sites_ = sweep_.site_moves().sweep(start_.state, site_memory_, true, false, random_);
    if (evaluator_) enter();
    return of_sites_ - before;
  }

  /// Points very near this one, of which the first `moved` coordinates differ. All searches take
  /// the same directions, so that the noise cancels when their masses are compared.
  std::vector<GradientPoint> neighbours(std::size_t moved) {
    constexpr std::size_t count = 5;
    constexpr double nearness = 1e-2;
    ScalarRandom random(context_.seed, Purpose::planning, 0);
    std::vector<GradientPoint> points{point_};
    for (std::size_t i = 1; i < count; ++i) {
      GradientPoint near = point_;
      for (std::size_t k = 0; k < moved; ++k)
        near.position[k] += nearness * start_.scales[k] * (random.next() % 2 == 0 ? 1 : -1);
      near.log_density = (*evaluator_)(near.position, near.gradient);
      if (std::isfinite(near.log_density + sum_up(near.gradient)))
        points.push_back(std::move(near));
    }
    return points;
  }

  void fit_likelihoods() {
    if (sweep_.smooth->effects() == 0) return;
    LikelihoodFit fit(start_.likelihoods);
    Vector state = start_.state;
    for (const GradientPoint& point : neighbours(sweep_.smooth->effects())) {
      evaluator_->leave(point.position, state);
      fit.add(point, *evaluator_);
    }
    SmoothDensity::Likelihoods before = std::exchange(start_.likelihoods, fit.result());
    enter();
    std::fill_n(start_.scales.begin(), sweep_.smooth->effects(), 1);
    if (is_usable()) return;
    start_.likelihoods = std::move(before);
    enter();
  }

  /// Returns whether the limit held any back.
  bool fit_scales(double limit) {
    start_.scales = scales_among(centred(neighbours(start_.scales.size())), start_.scales);
    // On a logarithmic scale, a longer step overflows.
    constexpr double max_bounded_scale = 2;
    for (std::size_t i = 0; i < start_.scales.size(); ++i) {
      const Bounds& bounds = sweep_.density.unknowns[sweep_.smooth->unknowns()[i]].bounds;
      if (bounds.low || bounds.high)
        start_.scales[i] = std::min(start_.scales[i], max_bounded_scale);
    }
    const bool is_held = std::ranges::max(start_.scales) > limit;
    for (double& scale : start_.scales) scale = std::min(scale, limit);
    return is_held;
  }

  /// The mean of the log density at a point plus and minus `offset_`.
  double blurred(std::span<const double> position, std::span<double> gradient) {
    double sum = 0;
    std::ranges::fill(gradient, 0);
    for (const double sign : {1, -1}) {
      side_.position.assign(position.begin(), position.end());
      add_multiple(side_.position, sign, offset_);
      sum += (*evaluator_)(side_.position, side_.gradient) / 2;
      add_multiple(gradient, 0.5, side_.gradient);
    }
    return sum;
  }

  /// Climbs the density blurred by about one deviation in each coordinate, as variational inference
  /// does. The density itself may rise without bound where a scale goes to zero, far from any mass.
  /// Returns how much it rose.
  double climb_blurred(std::size_t max_steps) {
    ScalarRandom random(context_.seed, Purpose::planning, 1);
    offset_ = start_.scales;
    for (double& entry : offset_) entry *= random.next() % 2 == 0 ? 1 : -1;
    side_ = point_;
    // Under a normal density the blur costs half of the dimension. It must shrink near the edge of
    // the support, and where the density falls much faster.
    const auto size = static_cast<double>(offset_.size());
    const double least = point_.log_density - 4 * size - 10;
    double log_volume = 0;
    for (const double scale : start_.scales) log_volume += std::log(scale);
    for (int trial = 0; trial <= 6; ++trial) {
      point_.log_density = blurred(point_.position, point_.gradient);
      if (is_usable() && point_.log_density > least) break;
      for (double& entry : offset_) entry *= trial < 5 ? 0.3 : 0;
      log_volume += std::log(0.3) * size;
    }
    const double before = point_.log_density;
    climb(point_, start_.scales, max_steps,
          [this](auto position, auto gradient) { return blurred(position, gradient); });
    const double rise = point_.log_density - before;
    start_.log_mass = point_.log_density + log_volume;
    evaluator_->leave(point_.position, start_.state);
    point_.log_density = (*evaluator_)(point_.position, point_.gradient);
    return rise;
  }

  Start finish() {
    if (!evaluator_) {
      start_.log_mass = sweep_.sites.empty() ? 0 : of_sites_;
      start_.typical = start_.state;
      return std::move(start_);
    }
    if (offset_.empty()) climb_blurred(0);
    start_.typical = start_.state;
    add_multiple(side_.position = point_.position, random_.next() % 2 == 0 ? 1 : -1, offset_);
    evaluator_->leave(side_.position, start_.typical);
    evaluator_->leave(point_.position, start_.state);
    for (std::size_t i = 0; i < sweep_.smooth->effects(); ++i)
      start_.prior_sds.push_back(evaluator_->effect(i).sd);
    return std::move(start_);
  }

  const Sweep& sweep_;
  const Context& context_;
  ScalarRandom random_;
  std::optional<SmoothDensity::Evaluator> evaluator_;
  SiteMoves::Memory site_memory_;
  Start start_;
  GradientPoint point_;
  GradientPoint side_;
  Vector offset_;
  double of_sites_ = -1e300;
};

/// By the coordinates that are no effects, each within a few of its scales.
bool are_in_one_mode(const Sweep& sweep, const Start& a, const Start& b) {
  constexpr double near = 5;
  for (std::size_t i = sweep.smooth ? sweep.smooth->effects() : 0; i < a.scales.size(); ++i) {
    const std::uint32_t unknown = sweep.smooth->unknowns()[i];
    if (std::abs(a.state[unknown] - b.state[unknown]) > near * (a.scales[i] + b.scales[i]))
      return false;
  }
  return true;
}

std::vector<Start> choose_starts(const Sweep& sweep, std::vector<Start> found, std::size_t chains) {
  std::ranges::stable_sort(found, std::greater(), &Start::log_mass);
  // Discrete unknowns are drawn and not climbed, so there a lower density is no worse a start.
  const double margin = negligible_mode + 3 * std::sqrt(static_cast<double>(sweep.sites.size()));
  std::erase_if(found, [least = found.front().log_mass - margin](const Start& one) {
    return !(one.log_mass >= least);
  });
  std::vector<Start> chosen;
  std::vector<Start> repeats;
  for (Start& start : found) {
    const auto is_same = [&](const Start& other) { return are_in_one_mode(sweep, start, other); };
    (std::ranges::any_of(chosen, is_same) ? repeats : chosen).push_back(std::move(start));
  }
  std::ranges::move(repeats, std::back_inserter(chosen));
  for (std::size_t i = 0; chosen.size() < chains; ++i) chosen.push_back(Start(chosen[i]));
  chosen.resize(chains);
  return chosen;
}

}  // namespace

std::vector<Start> find_starts(const Sweep& sweep, std::size_t chains, const Context& context) {
  const FirstGuess guess(sweep.density);
  // Past this, the search would take longer than the sampling.
  constexpr double cheap_gradient = 2e4;
  const bool is_cheap = !sweep.smooth || sweep.smooth->work() < cheap_gradient;
  std::vector<Start> found;
  std::optional<JointDensity::Label> fault;
  for (std::size_t tried = 0; tried < max_starts;) {
    context.report({.stage = "finding starts"});
    std::vector<Start> batch(starts_at_once);
    std::vector<std::optional<JointDensity::Label>> faults(starts_at_once);
    context.executor().for_each(starts_at_once, [&](std::size_t job, std::size_t /*worker*/) {
      Ascent ascent(sweep, context, tried + job);
      batch[job] = ascent.run(guess, tried + job);
      faults[job] = ascent.fault;
    });
    tried += starts_at_once;
    if (!fault) fault = faults.front();
    std::ranges::copy_if(batch, std::back_inserter(found),
                         [](const Start& one) { return one.log_mass > -HUGE_VAL; });
    const auto is_like_first = [&](const Start& one) {
      return are_in_one_mode(sweep, one, found.front());
    };
    const std::size_t enough =
        std::ranges::all_of(found, is_like_first) ? starts_if_agreed : max_starts;
    if (context.must_stop() || (!found.empty() && tried >= (is_cheap ? enough : enough / 2))) break;
  }
  if (!found.empty()) return choose_starts(sweep, std::move(found), chains);
  if (context.must_stop() == Stopped::interrupted)
    throw Interrupted("interrupted before the chains had started");
  const JointDensity& density = sweep.density;
  if (!fault)
    throw EvidenceError(
        "no start was found at which the density has a gradient; try `method=gibbs`", false);
  throw EvidenceError(
      density.locate(
          *fault, fmt::format("no values of the unknowns were found that allow {}; check its data "
                              "and its arguments, or give values with `init`",
                              density.name_of(*fault))),
      false);
}

}  // namespace posteriori::detail
