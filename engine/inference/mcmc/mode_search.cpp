// The chains sample and do not climb, since the highest point of a funnel has no mass. A mode's
// mass is taken to be the density at a draw, times the widths of the slices that it was drawn from.
#include "inference/mcmc/mode_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "inference/mcmc/single_site.hpp"
#include "kernels/lane_math.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

using SearchPoint = ModeSearch::Point;

/// A small model gets all its sweeps in this. A large one gets the fewest, if the time allows.
constexpr double usual_search_work = 0.15 * work_per_second;
constexpr double max_share_of_time = 0.3;
constexpr int max_search_sweeps = 20;
constexpr int min_search_sweeps = 8;
constexpr int weighing_sweeps = 4;
/// A mode that is this far below the heaviest, in logarithms, still gets a chain.
constexpr double worth_a_chain = 9;
constexpr std::size_t max_placed_modes = 16;

std::vector<SearchPoint> run_chains(const TargetDensity& target, const SingleSiteKernel& kernel,
                                    int sweeps, ChainState& chain, Random& random) {
  LaneVector logs{};
  LaneVector masses{};
  for (int left = sweeps; left > 0; --left) {
    kernel.sweep(chain, random);
    if (left > weighing_sweeps) continue;
    target.density().run(chain.state.chunk(), &logs, chain.registers);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane)
      masses[lane] += (logs[lane] + chain.log_volume[lane]) / weighing_sweeps;
  }
  std::vector<SearchPoint> points;
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    if (!std::isfinite(masses[lane])) continue;
    points.push_back({{}, logs[lane], masses[lane]});
    for (std::size_t row = 0; row < chain.state.size(); ++row)
      points.back().state.push_back(chain.state[row][lane]);
  }
  return points;
}

/// The numbers that a coordinate's terms mention, such as the readings, as places for it.
std::vector<double> constants_in_terms(const TargetDensity::Coordinate& own,
                                       bool is_unconstrained) {
  constexpr std::size_t max_terms = 256;
  TermGraph& graph = *own.input.graph;
  std::vector<double> places;
  for (const TermGraph::Id id :
       graph.ancestors(std::span(own.blanket).first(std::min(own.blanket.size(), max_terms)))) {
    if (graph[id].op != Op::constant) continue;
    for (const double value : {graph[id].value, -graph[id].value}) {
      const Term place = is_unconstrained
                             ? unconstrain(graph.constant(value), own.distribution.bounds)
                             : graph.constant(value);
      if (std::isfinite(place.constant().value_or(NAN))) places.push_back(*place.constant());
    }
  }
  return places;
}

/// Half of the lanes go to those numbers, and the others outward by factors of up to ten thousand.
void scatter(const TargetDensity& target, ChainState& chain, Random& random) {
  for (std::size_t row = 0; row < target.continuous().size(); ++row) {
    const auto places = constants_in_terms(target.coordinates()[row],
                                           target.space() == TargetDensity::Space::unconstrained);
    const double centre = robust_location_scale(chain.state[row]).centre;
    const std::size_t first = random.below(std::max<std::size_t>(places.size(), 1));
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double stretch = std::pow(1e4, static_cast<double>(lane) / chunk_lanes);
      double& x = chain.state[row][lane];
      const bool jumps = lane % 2 == 0 && !places.empty();
      x = jumps ? places[(first + lane / 2) % places.size()] : centre + (x - centre) * stretch;
      if (!jumps) chain.widths[row][lane] *= stretch;
    }
  }
}

/// Gives the lanes that now have no density their earlier states back.
void undo_impossible(const TargetDensity& target, const LaneMatrix& earlier, ChainState& chain) {
  LaneVector lost;
  target.density().run(chain.state.chunk(), &lost, chain.registers);
  for (double& flag : lost) flag = std::isfinite(flag) ? 0 : 1;
  copy_lanes(lost, earlier, chain.state);
}

/// Whether the density dips deeply on the line between two points. It never does if it is
/// log-concave.
bool has_valley(const Program& density, const SearchPoint& a, const SearchPoint& b,
                std::size_t continuous) {
  constexpr double depth = 5;
  LaneMatrix line(a.state.size());
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    const double along = (static_cast<double>(lane) + 0.5) / chunk_lanes;
    for (std::size_t row = 0; row < line.size(); ++row) {
      line[row][lane] = row < continuous ? std::lerp(a.state[row], b.state[row], along)
                                         : (along < 0.5 ? a : b).state[row];
    }
  }
  LaneVector logs;
  Registers registers;
  density.run(line.chunk(), &logs, registers);
  const double floor = std::min(a.log_density, b.log_density) - depth;
  return std::any_of(logs.begin(), logs.end(), [&](double entry) { return !(entry > floor); });
}

bool is_normal(const TargetDensity& target) {
  return target.continuous().size() == target.coordinates().size() &&
         degree(target.log_density(), target.continuous()) < beyond_quadratic;
}

}  // namespace

std::optional<Warning> ModeSearch::warning() const {
  if (!is_skipped_) return std::nullopt;
  return Warning{"modes-not-searched",
                 "there was too little time to search for other modes, so one may have been missed",
                 "raise `time`, and give a `precision` that ends the run sooner"};
}

ModeSearch::ModeSearch(TargetDensity& target, const Context& context) {
  // A sweep by slices works out each term some thirty times, and there are four sets of chains.
  constexpr double chains = 4 * chunk_lanes;
  const double allowed = std::max(usual_search_work, max_share_of_time * work_per_second *
                                                         context.budget.deadline.value_or(10));
  const auto affords = [&](double work) { return min_search_sweeps * chains * work <= allowed; };
  if (!context.budget.searches) return;
  const double least_work = 14 * target.density().work();
  // A normal density has one mode, so it is searched only where that is cheap.
  if (min_search_sweeps * chains * least_work > usual_search_work && is_normal(target)) return;
  is_skipped_ = true;
  if (!affords(least_work)) return;
  const SingleSiteKernel kernel(target, SingleSiteKernel::Style::slice);
  if (!affords(kernel.work())) return;
  is_skipped_ = false;
  const auto sweeps = static_cast<int>(std::clamp<double>(
      usual_search_work / (chains * kernel.work()), min_search_sweeps, max_search_sweeps));

  Random random(context.seed, Purpose::checks, 0);
  const ChainState prior(target, random);
  // A brief search ignores the deadline, since one that checks a timed run always starts past it.
  const bool is_brief = min_search_sweeps * chains * kernel.work() <= usual_search_work;
  const auto search_from = [&](ChainState chain) {
    const std::optional<Stopped> stop = context.must_stop();
    is_skipped_ = is_brief ? stop == Stopped::interrupted : stop.has_value();
    if (is_skipped_) return;
    undo_impossible(target, prior.state, chain);
    const std::vector<Point> found = run_chains(target, kernel, sweeps, chain, random);
    points_.insert(points_.end(), found.begin(), found.end());
  };
  search_from(prior);
  const std::vector<Point> from_prior = points_;

  ChainState other = prior;
  scatter(target, other, random);
  search_from(other);
  if (!target.symbolic().problem.model.is_field()) {
    const SingleSiteKernel toward_findings(target, SingleSiteKernel::Style::findings);
    other = prior;
    for (int sweep = 0; sweep < sweeps; ++sweep) toward_findings.sweep(other, random);
    search_from(other);
  }
  std::stable_sort(points_.begin(), points_.end(),
                   [](const Point& a, const Point& b) { return a.log_mass > b.log_mass; });
  if (!points_.empty()) choose_starts(target.density(), from_prior, target.continuous().size());
}

void ModeSearch::choose_starts(const Program& density, std::span<const Point> from_prior,
                               std::size_t continuous) {
  const Point& best = points_.front();
  const auto apart = [&](const Point& a, const Point& b) {
    return has_valley(density, a, b, continuous);
  };
  std::size_t heavy = 0;
  for (; heavy < points_.size() && points_[heavy].log_mass > best.log_mass - worth_a_chain;
       ++heavy) {
    const auto is_apart = [&](const Point& placed) { return apart(placed, points_[heavy]); };
    if (starts_.size() < max_placed_modes && std::all_of(starts_.begin(), starts_.end(), is_apart))
      starts_.push_back(points_[heavy]);
  }
  heavy_ = heavy;
  modes_ = starts_.size();
  // A mode is given up only beyond any doubt, since the masses are rough.
  const double negligible =
      best.log_mass - 2 * worth_a_chain - static_cast<double>(best.state.size());
  const auto is_caught = [&](const Point& point) {
    return point.log_mass < negligible && apart(point, best);
  };
  if (heavy == 0 || std::none_of(from_prior.begin(), from_prior.end(), is_caught)) return;
  for (std::size_t lane = starts_.size(); lane < chunk_lanes; ++lane) {
    const bool keeps_own = lane < from_prior.size() && !is_caught(from_prior[lane]);
    starts_.push_back(keeps_own ? from_prior[lane] : points_[lane % heavy]);
  }
}

void ModeSearch::fill_with_heaviest(LaneMatrix& state) const {
  for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
    const Point& point = points_[lane * heavy_ / chunk_lanes];
    for (std::size_t row = 0; row < state.size(); ++row) state[row][lane] = point.state[row];
  }
}

void ModeSearch::place(LaneMatrix& starts) const {
  for (std::size_t lane = 0; lane < starts_.size(); ++lane) {
    for (std::size_t row = 0; row < starts.size(); ++row)
      starts[row][lane] = starts_[lane].state[row];
  }
}

}  // namespace posteriori::detail
