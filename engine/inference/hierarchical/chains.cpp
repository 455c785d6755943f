#include "inference/hierarchical/chains.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "inference/hierarchical/curvature.hpp"
#include "inference/hierarchical/starts.hpp"
#include "kernels/vectors.hpp"

namespace posteriori::detail {
namespace {

/// The sweeps of each chain in the first windows. They are short, since the chains start near a
/// mode and pool what they learn; a run that turns out slow is tuned again.
constexpr std::array<std::uint64_t, 3> first_windows{10, 15, 25};
/// After the last change of the metric, the step is learned for so many sweeps.
constexpr std::uint64_t last_window = 15;
/// A region is of no account if its log mass is lower by this, and by the noise in that.
constexpr double negligible_mass = 8;

/// Which effects to leave centred, which is cheaper. That mixes as well where the data give nearly
/// all of each one's precision, and pin the group's deviation down to about 15%. It mixes half as
/// well where they give 70%, which pays only if the effects are most of the work.
std::vector<bool> well_informed_effects(const Sweep& sweep, const Start& start) {
  constexpr double work_of_effect = 25;
  const bool are_costly =
      work_of_effect * static_cast<double>(start.prior_sds.size()) > sweep.smooth->work() / 2;
  const double min_share = are_costly ? 0.7 : 0.9;
  const auto group_of = [&](std::size_t i) {
    return sweep.density.unknowns[sweep.smooth->unknowns()[i]].sd.id;
  };
  std::map<TermGraph::Id, Vector> shares;
  for (std::size_t i = 0; i < start.prior_sds.size(); ++i)
    shares[group_of(i)].push_back(
        1 - 1 / (start.prior_sds[i] * start.prior_sds[i] * start.likelihoods.precisions[i] + 1));
  std::map<TermGraph::Id, bool> is_informed;
  for (const auto& [group, own] : shares) {
    const double share = sum_up(own) / static_cast<double>(own.size());
    is_informed[group] =
        share >= min_share && 1 / (share * std::sqrt(2 * static_cast<double>(own.size()))) < 0.15;
  }
  std::vector<bool> is_centred;
  for (std::size_t i = 0; i < start.prior_sds.size(); ++i)
    is_centred.push_back(is_informed[group_of(i)]);
  return is_centred;
}

Vector position_in(const Sweep& sweep, const Vector& state) {
  Vector position;
  for (const std::uint32_t unknown : sweep.smooth->unknowns()) position.push_back(state[unknown]);
  return position;
}

Tuning first_tuning(Sweep& sweep, const Start& best, bool may_centre) {
  if (sweep.block)
    return {.metric = Preconditioner(Vector(sweep.block->unknowns.size(), 1)),
            .block = {*sweep.block, position_in(sweep, best.state), best.scales}};
  const std::vector<bool> is_centred = well_informed_effects(sweep, best);
  if (!may_centre || std::ranges::count(is_centred, true) == 0)
    return {best.likelihoods, Preconditioner(best.scales)};
  Tuning tuning;
  Vector scales;
  Vector later_scales;
  for (std::size_t i = 0; i < best.scales.size(); ++i) {
    if (i >= is_centred.size() || is_centred[i]) {
      later_scales.push_back(
          i < is_centred.size()
              ? 1 / std::hypot(std::sqrt(best.likelihoods.precisions[i]), 1 / best.prior_sds[i])
              : best.scales[i]);
      continue;
    }
    tuning.likelihoods.precisions.push_back(best.likelihoods.precisions[i]);
    tuning.likelihoods.centres.push_back(best.likelihoods.centres[i]);
    scales.push_back(best.scales[i]);
  }
  scales.insert(scales.end(), later_scales.begin(), later_scales.end());
  tuning.metric = Preconditioner(std::move(scales));
  sweep.centre(is_centred);
  return tuning;
}

}  // namespace

ChainSet::ChainSet(Sweep& sweep, std::size_t count, const Context& context)
    : sweep_(sweep), context_(context) {
  Starts starts = find_starts(sweep, count, context);
  modes_ = std::move(starts.modes);
  if (sweep.smooth) tuning_ = first_tuning(sweep, starts.of_chains.front(), modes_.empty());
  tuning_.step = std::pow(static_cast<double>(tuning_.metric.scales().size() + 1), -0.25);
  chains_.reserve(count);
  for (Start& start : starts.of_chains)
    chains_.emplace_back(sweep, std::move(start.typical), context, chains_.size());
}

void ChainSet::run(std::uint64_t sweeps, const std::function<void(std::size_t, Chain&)>& visit) {
  // Chains take turns in stretches, so that all have come about as far when the run must stop.
  constexpr double work_in_stretch = 2e7;
  for (std::uint64_t done = 0; done < sweeps && !context_.must_stop();) {
    const Chain::Counts& counts = chains_.front().counts;
    const double affordable =
        counts.sweeps == 0 ? 1 : work_in_stretch * static_cast<double>(counts.sweeps) / counts.work;
    const auto stretch =
        std::clamp<std::uint64_t>(static_cast<std::uint64_t>(affordable), 1, sweeps - done);
    context_.executor().for_each(chains_.size(), [&](std::size_t job, std::size_t /*worker*/) {
      for (std::uint64_t sweep = 0; sweep < stretch; ++sweep) {
        chains_[job].advance(tuning_, !visit);
        if (visit) visit(job, chains_[job]);
      }
    });
    done += stretch;
  }
}

void ChainSet::window(std::uint64_t sweeps) {
  context_.report({.stage = "warming up"});
  at_correction_ = {};
  for (Chain& chain : chains_) {
    chain.forget();
    chain.retune(tuning_);
    chain.restart_adaptation(tuning_);
  }
  run(sweeps, {});
  discarded_ += sweeps;
  double log_step = 0;
  for (const Chain& chain : chains_)
    log_step += chain.log_step() / static_cast<double>(chains_.size());
  tuning_.step = std::exp(log_step);
  tuning_.modes.clear();
  for (Start& mode : modes_) {
    std::fill_n(mode.scales.begin(), sweep_.smooth->effects(), 1);
    tuning_.modes.push_back(
        {SmoothDensity::Evaluator(*sweep_.smooth).enter(mode.state, tuning_.likelihoods),
         mode.scales});
  }
}

/// The later part of each chain's history, since the first may not have settled.
std::vector<std::vector<GradientPoint>> ChainSet::past_points(bool fits_likelihoods) {
  SmoothDensity::Evaluator evaluator(*sweep_.smooth);
  LikelihoodFit fit(tuning_.likelihoods);
  std::vector<std::vector<GradientPoint>> points;
  for (const Chain& chain : chains_) {
    std::vector<GradientPoint>& own = points.emplace_back();
    for (Vector state : std::span(chain.history()).subspan(chain.history().size() / 5)) {
      GradientPoint point{evaluator.enter(state, tuning_.likelihoods)};
      point.gradient = point.position;
      point.log_density = evaluator(point.position, point.gradient);
      if (!std::isfinite(point.log_density + sum_up(point.gradient))) continue;
      if (fits_likelihoods) evaluator.leave(point.position, state);
      if (fits_likelihoods) fit.add(point, evaluator);
      own.push_back(std::move(point));
    }
  }
  if (fits_likelihoods) tuning_.likelihoods = fit.result();
  return points;
}

/// A chain is stranded if its region has no mass to speak of. That is its mean log density and the
/// logarithm of its volume, so a wide, low mode keeps its chain.
void ChainSet::restart_stranded(const std::vector<std::vector<GradientPoint>>& points) {
  Vector masses;
  Vector variances;
  for (const std::vector<GradientPoint>& own : points) {
    if (own.size() < 4) return;
    double mean = 0;
    double variance = 0;
    for (const GradientPoint& point : own)
      mean += point.log_density / static_cast<double>(own.size());
    for (const GradientPoint& point : own)
      variance += std::pow(point.log_density - mean, 2) / static_cast<double>(own.size());
    for (const double scale : scales_among(centred(own), tuning_.metric.scales()))
      mean += std::log(scale);
    masses.push_back(mean);
    variances.push_back(variance);
  }
  restart_below(masses,
                negligible_mass +
                    2 * std::sqrt(variances[std::ranges::max_element(masses) - masses.begin()]));
}

void ChainSet::restart_below(std::span<const double> masses, double margin) {
  const auto best = static_cast<std::size_t>(std::ranges::max_element(masses) - masses.begin());
  for (std::size_t i = 0; i < chains_.size(); ++i) {
    if (i == best || masses[i] >= masses[best] - margin) continue;
    chains_[i].state = chains_[best].state;
    chains_[i].forget();
    ++restarted_;
  }
}

void ChainSet::tune() {
  // Once the chains jump, their draws no longer show the shape of any one mode.
  if (!sweep_.smooth || context_.must_stop() || (is_warm_ && !modes_.empty())) return;
  sweep_.block ? tune_block() : tune_metric();
}

void ChainSet::tune_block() {
  const Chain::Counts counts = totals();
  Vector masses;
  for (const Chain& chain : chains_) masses.push_back(chain.log_density);
  restart_below(
      masses,
      negligible_mass + 5 +
          std::sqrt(static_cast<double>(sweep_.sites.size() +
                                        (sweep_.uses_nuts() ? sweep_.block->unknowns.size() : 0))));
  std::vector<Vector> positions;
  for (const Chain& chain : chains_) {
    for (const Vector& state : std::span(chain.history()).subspan(chain.history().size() / 4))
      positions.push_back(position_in(sweep_, state));
  }
  if (positions.size() < 4) return;
  constexpr double poor_acceptance = 0.25;
  const double acceptance =
      tuning_.block.proposes ? counts.proposals_taken / static_cast<double>(counts.sweeps) : 0;
  tuning_.block.fit(*sweep_.block, positions, acceptance);
  if (acceptance > poor_acceptance || discarded_ > first_windows[0] + first_windows[1]) return;
  BlockMove move(*sweep_.block, *sweep_.smooth);
  move.enter(std::ranges::max_element(chains_, {}, &Chain::log_density)->state, tuning_.block);
  move.fit_by_curvature(tuning_.block);
}

void ChainSet::tune_metric() {
  const Chain::Counts counts = totals();
  const std::size_t restarted_before = restarted_;
  std::vector<std::vector<GradientPoint>> by_chain = past_points(false);
  restart_stranded(by_chain);
  if (restarted_ > restarted_before) by_chain = past_points(false);
  if (sweep_.smooth->effects() > 0) {
    (void)past_points(true);
    by_chain = past_points(false);
  }
  std::vector<GradientPoint> points;
  // Each chain is centred on its own mean, or separate modes would pass for one wide one.
  for (std::vector<GradientPoint>& own : by_chain)
    std::ranges::move(centred(std::move(own)), std::back_inserter(points));
  if (points.size() < 4) return;
  // The fit takes the cube of the rank, and may cost about what a hundred sweeps do.
  constexpr double work_per_cube = 6;
  const double affordable =
      std::max(counts.work, 100 * counts.work / static_cast<double>(counts.sweeps));
  const auto size = static_cast<double>(tuning_.metric.scales().size());
  const double rank =
      std::min(std::cbrt(affordable / work_per_cube), std::sqrt(2 * affordable / size));
  tuning_.metric.fit(points, static_cast<std::size_t>(std::clamp(rank, 16.0, 400.0)));
}

void ChainSet::warm_up() {
  if (is_independent()) return;
  const std::optional<std::uint64_t> asked = context_.options().burn_in;
  const std::size_t deepest = tuning_.max_doublings;
  std::uint64_t usual = last_window;
  for (const std::uint64_t length : first_windows) usual += length;
  const auto scaled = [&](std::uint64_t length) { return asked.value_or(usual) * length / usual; };
  // Under a poor metric long trajectories are wasted, so at first they are cut short.
  tuning_.max_doublings = 4;
  for (const std::uint64_t length : first_windows) {
    ++tuning_.max_doublings;
    // An exact block's first sweeps are costly, and each goes far.
    const bool is_costly = sweep_.block && sweep_.block->is_exact && discarded_ == 0;
    window(scaled(length) / (is_costly ? 2 : 1));
    tune();
  }
  tuning_.max_doublings = deepest;
  window(asked.value_or(usual) - discarded_);
  if (sweep_.block) {
    tune();
    window(0);
  }
  is_warm_ = true;
  for (Chain& chain : chains_) chain.forget();
}

void ChainSet::tune_again(bool with_smaller_steps) {
  const std::uint64_t length = chains_.front().counts.sweeps;
  discarded_ += length;
  if (with_smaller_steps) {
    tuning_.target_acceptance += (1 - tuning_.target_acceptance) * 0.65;
    tuning_.step *= 0.6;
  }
  tune();
  window(std::clamp<std::uint64_t>(length / 5, last_window, 300));
  for (Chain& chain : chains_) chain.forget();
}

void ChainSet::correct_step() {
  const Chain::Counts now = totals();
  const Chain::Counts before = std::exchange(at_correction_, now);
  if (!sweep_.uses_nuts() || now.sweeps < before.sweeps + 200) return;
  const double acceptance =
      (now.acceptance - before.acceptance) / static_cast<double>(now.sweeps - before.sweeps);
  const double ratio = (1 - tuning_.target_acceptance) / std::max(1 - acceptance, 1e-3);
  // The share that is refused grows as the square of the step, or faster.
  if (ratio < 0.85 || ratio > 1.2) tuning_.step *= std::clamp(std::pow(ratio, 0.35), 0.5, 1.3);
}

std::vector<Vector> ChainSet::recent_states() const {
  std::vector<Vector> states;
  for (const Chain& chain : chains_) {
    states.insert(states.end(), chain.history().begin(), chain.history().end());
    if (chain.history().empty()) states.push_back(chain.state);
  }
  return states;
}

Chain::Counts ChainSet::totals() const {
  Chain::Counts totals;
  for (const Chain& chain : chains_) {
    totals.sweeps += chain.counts.sweeps;
    totals.divergences += chain.counts.divergences;
    totals.acceptance += chain.counts.acceptance;
    totals.proposals_taken += chain.counts.proposals_taken;
    totals.work += chain.counts.work;
  }
  return totals;
}

}  // namespace posteriori::detail
