// Single-site updates: slice sampling by stepping out and shrinking (Neal, 2003), exact draws from
// normal and finite conditionals, and Metropolis-Hastings.

#include "inference/mcmc/single_site.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "kernels/log_sum.hpp"
#include "model/expression/analysis.hpp"

namespace posteriori::detail {
namespace {

constexpr double widest_step = 1e100;

/// A quadratic's peak and curvature follow from its derivatives at any point. If it has no peak the
/// value stays, and the chains will not agree.
Term normal_update(Term conditional, Term x) {
  TermGraph& graph = *x.graph;
  const Term derivative = graph.gradient(conditional, {&x, 1}).front();
  const Term precision = -graph.gradient(derivative, {&x, 1}).front();
  const Term next =
      x + derivative / precision + graph.draw(Op::normal) / apply(Op::sqrt, precision);
  return choose(below(apply(Op::abs, next), x.with(HUGE_VAL)), next, x);
}

/// One lane's progress through Neal's stepping out and shrinking.
struct Bracket {
  enum Stage : std::uint8_t { left_end, right_end, inside };

  double level;
  std::array<double, 2> ends;
  std::array<int, 2> steps;  ///< That each end may still take.
  int stage = left_end;
  int tries = 0;

  double next(ScalarRandom& random) {
    while (stage != inside && steps[stage] == 0) ++stage;
    return stage == inside ? ends[0] + random.uniform() * (ends[1] - ends[0]) : ends[stage];
  }

  /// Takes in the density at `x`, and returns whether `x` is now the new value.
  bool take(double& x, double log_density, double start, double width) {
    constexpr int max_tries = 400;
    const bool in_slice = log_density >= level && log_density < HUGE_VAL;
    if (stage != inside) {
      steps[stage] = in_slice ? steps[stage] - 1 : 0;
      if (in_slice) ends[stage] += stage == left_end ? -width : width;
      return false;
    }
    if (in_slice) return true;
    ends[x < start ? 0 : 1] = x;
    x = start;
    return ++tries == max_tries;
  }
};

}  // namespace

ChainState::ChainState(const TargetDensity& target, Random& random)
    : state(target.starts(random, registers)), widths(state.size()) {
  for (std::size_t row = 0; row < state.size(); ++row) {
    widths[row].fill(std::min(2 * robust_location_scale(state[row]).scale, widest_step));
  }
}

void ChainState::settle() {
  tuning = false;
  proposed = accepted = 0;
  for (std::size_t row = 0; row < widths.size(); ++row)
    widths[row].fill(robust_location_scale(widths[row]).centre);
}

/// One move of one coordinate, in every lane.
class SingleSiteKernel::Update {
 public:
  Update(const Site& site, ChainState& chain, Random& random, const Temperature& temperature)
      : site_(site),
        chain_(chain),
        random_(random),
        temperature_(temperature),
        x_(chain.state[site.row]),
        width_(chain.widths[site.row]) {}

  void run() {
    if (site_.move == Move::enumerate) return enumerate();
    if (site_.move == Move::slice) return slice();
    if (site_.move != Move::normal) return metropolis();
    call(site_.draw, chain_.state, x_);
  }

 private:
  void call(const Program& program, const LaneMatrix& state, LaneVector& result) {
    program.run(state.chunk(), &result, chain_.registers, &random_);
    chain_.work += program.work() + (site_.move == Move::normal ? 1 : 5);
  }

  void evaluate(LaneVector& logs) {
    call(site_.conditional, chain_.state, logs);
    if (temperature_.power == 1) return;
    const LocationScale frame = temperature_.reference[site_.row];
    const double pull =
        site_.states > 0 ? 0 : (1 - temperature_.power) / (2 * frame.scale * frame.scale);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double gap = x_[lane] - frame.centre;
      logs[lane] = temperature_.power * logs[lane] - pull * gap * gap;
    }
  }

  void enumerate() {
    const LaneVector old = x_;
    LaneMatrix weights(site_.states);
    LaneVector largest;
    largest.fill(log_zero);
    for (std::size_t state = 0; state < site_.states; ++state) {
      x_.fill(static_cast<double>(state));
      evaluate(weights[state]);
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        if (!(weights[state][lane] < HUGE_VAL)) weights[state][lane] = log_zero;
        largest[lane] = std::max(largest[lane], weights[state][lane]);
      }
    }
    for (std::size_t state = 0; state < site_.states; ++state) {
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
        if (largest[lane] > log_zero) weights[state][lane] -= largest[lane];
      }
    }
    auto* all = reinterpret_cast<double*>(weights.chunk());
    relative_weights({all, site_.states * chunk_lanes}, all);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      double total = 0;
      double heaviest = 0;
      for (std::size_t state = 0; state < site_.states; ++state) {
        heaviest = std::max(heaviest, weights[state][lane]);
        weights[state][lane] = total += weights[state][lane];
      }
      if (chain_.tuning && total > 0) chain_.log_volume[lane] += std::log(total / heaviest);
      const double mark = random_.uniform() * total;
      int passed = 0;
      for (std::size_t state = 0; state + 1 < site_.states; ++state) {
        passed += weights[state][lane] <= mark ? 1 : 0;
      }
      x_[lane] = total > 0 ? passed : old[lane];
    }
  }

  /// Each evaluation serves every lane at whatever stage it has reached.
  void slice() {
    constexpr int max_steps = 64;
    const LaneVector old = x_;
    LaneVector logs;
    evaluate(logs);
    std::array<Bracket, chunk_lanes> brackets{};
    std::array<std::uint8_t, chunk_lanes> open{};
    std::iota(open.begin(), open.end(), 0);
    for (const std::size_t lane : open) {
      const double left = old[lane] - width_[lane] * random_.uniform();
      const auto steps = static_cast<int>(random_.below(max_steps));
      brackets[lane] = {logs[lane] + std::log(1 - random_.uniform()),
                        {left, left + width_[lane]},
                        {steps, max_steps - 1 - steps}};
    }
    for (auto* end = open.end(); end != open.begin();) {
      std::for_each(open.begin(), end, [&](auto lane) { x_[lane] = brackets[lane].next(random_); });
      evaluate(logs);
      end = std::remove_if(open.begin(), end, [&](auto lane) {
        return brackets[lane].take(x_[lane], logs[lane], old[lane], width_[lane]);
      });
    }
    for (std::size_t lane = 0; lane < chunk_lanes && chain_.tuning; ++lane) {
      chain_.log_volume[lane] += std::log(brackets[lane].ends[1] - brackets[lane].ends[0]);
      const double ratio = 4 * std::abs(x_[lane] - old[lane]) / width_[lane];
      rescale(lane, std::sqrt(std::sqrt(std::max(ratio, 1e-8))));
    }
  }

  void rescale(std::size_t lane, double factor) {
    width_[lane] = std::clamp(width_[lane] * factor, site_.min_width, widest_step);
  }

  /// Moves to a proposed value, and writes the logarithm of Hastings' correction.
  void propose(LaneVector& correction) {
    correction.fill(0);
    if (site_.move == Move::propose) {
      const std::size_t other = chain_.state.size();
      LaneMatrix pair(other + 1);
      std::copy_n(chain_.state.chunk(), other, pair.chunk());
      call(site_.draw, pair, pair[other]);
      LaneVector forward;
      call(site_.log_proposal, pair, forward);
      std::swap(pair[other], pair[site_.row]);
      call(site_.log_proposal, pair, correction);
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) correction[lane] -= forward[lane];
      x_ = pair[site_.row];
    } else if (site_.states > 0) {
      for (double& state : x_) state = static_cast<double>(random_.below(site_.states));
    } else {
      LaneVector noise;
      fill_normal(noise, random_);
      for (std::size_t lane = 0; lane < chunk_lanes; ++lane) x_[lane] += width_[lane] * noise[lane];
    }
  }

  void metropolis() {
    const LaneVector old = x_;
    LaneVector before;
    LaneVector after;
    LaneVector correction;
    evaluate(before);
    propose(correction);
    evaluate(after);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double gain = after[lane] - before[lane] + correction[lane];
      const bool accepted = gain < HUGE_VAL && (gain >= 0 || random_.uniform() < std::exp(gain));
      if (!accepted) x_[lane] = old[lane];
      chain_.accepted += accepted ? 1 : 0;
      // These balance where 44% are accepted, which is best in one dimension.
      if (chain_.tuning) rescale(lane, accepted ? 1.4 : 0.768);
    }
    chain_.proposed += chunk_lanes;
    chain_.work += 10;
  }

  const Site& site_;
  ChainState& chain_;
  Random& random_;
  const Temperature& temperature_;
  LaneVector& x_;
  LaneVector& width_;
};

SingleSiteKernel::SingleSiteKernel(TargetDensity& target, Style style, std::size_t first,
                                   const std::map<std::size_t, Formula>& proposals) {
  SymbolicModel& symbolic = target.symbolic();
  const std::span<const TargetDensity::Coordinate> coordinates = target.coordinates();
  for (std::size_t row = first; row < coordinates.size(); ++row) {
    const TargetDensity::Coordinate& own = coordinates[row];
    const Domain domain = own.distribution.domain;
    const std::span<const Term> terms =
        std::span(own.blanket).subspan(style == Style::findings ? own.priors : 0);
    if (style == Style::findings && terms.empty()) continue;
    const Term conditional = symbolic.graph.sum(terms);
    Site site{row, domain == Domain::finite ? Move::enumerate : Move::slice,
              domain == Domain::finite ? own.distribution.states : 0,
              domain == Domain::counts ? 1 : 1e-300};
    if (style == Style::walk) site.move = Move::walk;
    if (const auto found = proposals.find(own.variable); found != proposals.end()) {
      const SymbolicDistribution distribution =
          symbolic.proposed_distribution(found->second, own.variable, own.distribution);
      const Term other = symbolic.graph.input(coordinates.size(), domain == Domain::continuous);
      site.move = Move::propose;
      site.draw = Program(distribution.draw(SymbolicDistribution::Spread::own));
      site.log_proposal = Program(distribution.log_density(other));
    }
    if (style == Style::gibbs && domain == Domain::continuous &&
        degree(conditional, {&own.input, 1}) == 2) {
      site.move = Move::normal;
      site.draw = Program(normal_update(conditional, own.input));
    } else {
      site.conditional = Program(conditional);
    }
    sites_.push_back(std::move(site));
  }
  // Parents first, as the textbooks have it.
  std::vector<std::size_t> places(symbolic.problem.roles.size());
  std::size_t next = 0;
  for (const std::size_t variable : symbolic.problem.model.topological_order()) {
    places[variable] = next++;
  }
  std::sort(sites_.begin(), sites_.end(), [&](const Site& a, const Site& b) {
    return places[coordinates[a.row].variable] < places[coordinates[b.row].variable];
  });
}

void SingleSiteKernel::sweep(ChainState& chain, Random& random, Scan scan,
                             const Temperature& temperature) const {
  chain.log_volume.fill(0);
  for (const Site& site : sites_) {
    Update(scan == Scan::random ? sites_[random.below(sites_.size())] : site, chain, random,
           temperature)
        .run();
  }
}

double SingleSiteKernel::work() const {
  constexpr double usual_evaluations = 14;
  double work = 0;
  for (const Site& site : sites_) {
    const double evaluations = site.move == Move::slice ? usual_evaluations : 2;
    work += site.draw.work() + evaluations * (site.conditional.work() + 5);
  }
  return work;
}

}  // namespace posteriori::detail
