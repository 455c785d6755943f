// The cross-entropy method (Rubinstein, 1997). Blind tilts look for values far beyond those of
// plain draws. A tilt is then fitted to the draws that reach them, again and again, with their
// weights tempered until they are even enough.
#include "inference/diagnostics/cross_entropy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "kernels/log_sum.hpp"
#include "model/determinism.hpp"

namespace posteriori::detail {
namespace {

/// Each tilt slows every draw, and each search takes up to `max_refits` batches.
constexpr std::size_t max_tilts = 4;
constexpr int max_searches = 8;
constexpr int max_refits = 25;
constexpr std::size_t max_tilted_states = 32;
/// A value is far if it is so many times the range of plain draws from their middle.
constexpr double far_ranges = 2;
/// Far values matter if they add this share of the squared range to the variance.
constexpr double notable_spread = 1e-5;

struct Candidate {
  std::size_t variable;
  std::size_t states;  ///< 0 if it is normal.
  /// Among a draw's numbers: its state and each state's probability, or its standard score.
  std::size_t first;
};

struct Draw {
  double log_weight;
  std::vector<double> numbers;  ///< The quantities, and then the candidates'.
};

/// Without such a test, a sum of normal variables has no far values that one alone would not show.
bool tests_a_number(const ContinuousProblem& problem) {
  const auto tests = [](const Formula& formula) {
    return std::ranges::any_of(formula.expression->parts(), [](const Expression::Part& part) {
      return part.word.starts_with('<') || part.word.starts_with('>') || part.word == "max" ||
             part.word == "min" || part.word == "step";
    });
  };
  const auto has_test = [&](const auto& definition) {
    return definition && std::ranges::any_of(definition->cases, tests, &Definition::Case::formula);
  };
  return std::ranges::any_of(problem.question.expectations, tests) ||
         std::ranges::any_of(problem.data().definitions, has_test);
}

/// Turns log weights into weights that sum to their effective number, raised to a power that leaves
/// them `wanted`. Returns whether that power was 1.
bool temper(std::vector<double>& logs, double wanted) {
  const std::vector<double> given = logs;
  const double top = std::ranges::max(given);
  for (double power = 1;; power *= 0.8) {
    std::ranges::transform(given, logs.begin(),
                           [&](double x) { return std::exp(power * (x - top)); });
    const double scale = std::reduce(logs.begin(), logs.end()) /
                         std::transform_reduce(logs.begin(), logs.end(), logs.begin(), 0.0);
    for (double& weight : logs) weight *= scale;
    if (std::reduce(logs.begin(), logs.end()) >= wanted) return power == 1;
  }
}

/// By iterative scaling. The shifts shrink as far as chance could explain them, since most
/// variables play no part, and their noise would add up.
std::vector<double> fit_shifts(const Candidate& own, std::span<const Draw> draws,
                               std::span<const double> weights) {
  constexpr int steps = 12;
  constexpr double smoothing = 0.5;
  std::vector<double> seen(own.states);
  for (std::size_t i = 0; i < draws.size(); ++i)
    seen[static_cast<std::size_t>(draws[i].numbers[own.first])] += weights[i];
  std::vector<double> factors(own.states, 1);
  double chi_squared = 0;
  for (int step = 0; step < steps && (step == 0 || chi_squared > 1); ++step) {
    std::vector<double> expected(own.states);
    for (std::size_t i = 0; i < draws.size(); ++i) {
      const double* p = &draws[i].numbers[own.first + 1];
      const double share = weights[i] / std::inner_product(factors.begin(), factors.end(), p, 0.0);
      for (std::size_t k = 0; k < own.states; ++k) expected[k] += share * factors[k] * p[k];
    }
    for (std::size_t k = 0; k < own.states; ++k) {
      // A state that was seen has a probability, however small, and needs no smoothing.
      const double added = seen[k] > 2 ? 1e-300 : smoothing;
      factors[k] *= (seen[k] + added) / (expected[k] + added);
      if (step == 0)
        chi_squared += std::pow(seen[k] - expected[k], 2) / (expected[k] + added) /
                       static_cast<double>(own.states - 1);
    }
  }
  for (double& factor : factors) factor = std::log(factor) * std::max(0.0, 1 - 1 / chi_squared);
  return factors;
}

class TiltSearch {
 public:
  /// `held` has the values of the unknowns that are not to be drawn.
  TiltSearch(const ContinuousProblem& problem, const Context& context, std::vector<bool> may_tilt,
             const std::map<std::size_t, LaneVector>& held)
      : problem_(problem),
        context_(context),
        may_tilt_(std::move(may_tilt)),
        held_(held),
        random_(context.seed, Purpose::checks, 3) {}

  std::vector<Tilt> run() {
    if (std::ranges::count(may_tilt_, true) < 2) return {};
    const std::vector<Draw> plain = draw({});
    if (candidates_.size() < 2 || plain.empty()) return {};
    const std::vector<Draw> blind = explore();
    std::vector<Tilt> tilts;
    int searches = 0;
    for (const std::size_t row : watched_) {
      const auto [low, high] =
          std::ranges::minmax(plain, {}, [&](const Draw& one) { return one.numbers[row]; });
      Goal goal{row, std::midpoint(low.numbers[row], high.numbers[row]), 0};
      const double range = high.numbers[row] - low.numbers[row];
      goal.distance = far_ranges * range;
      for (; searches < max_searches && tilts.size() < max_tilts; ++searches) {
        std::vector<Draw> far = reaching(blind, goal);
        if (far.empty()) break;
        Tilt tilt = refit(far, goal);
        if (log_spread(far, goal) - log_total_weight(plain) >
            std::log(notable_spread * range * range))
          tilts.push_back(std::move(tilt));
        for (const Draw& one : far) goal.distance = std::max(goal.distance, 3 * goal.gap(one));
      }
    }
    return tilts;
  }

 private:
  /// The values of one quantity that lie beyond some distance.
  struct Goal {
    std::size_t row;
    double middle;
    double distance;

    [[nodiscard]] double gap(const Draw& draw) const {
      return std::abs(draw.numbers[row] - middle);
    }
  };

  /// The terms that a variable adds to a draw's numbers. It is a candidate if there are any.
  [[nodiscard]] std::vector<Term> terms_of(SymbolicModel& symbolic, std::size_t variable,
                                           const SymbolicDistribution& own, Term value) const {
    if (!may_tilt_[variable]) return {};
    if (own.domain != Domain::finite) {
      const bool is_normal = own.mean && !own.bounds.low && !own.bounds.high;
      return is_normal && tilts_normals_ ? std::vector{(value - own.mean) / own.sd}
                                         : std::vector<Term>();
    }
    if (own.states < 2 || own.states > max_tilted_states ||
        has_only_zeros_and_ones(problem_.model.variables()[variable]))
      return {};
    std::vector<Term> terms{value};
    for (std::uint32_t state = 0; state < own.states; ++state)
      terms.push_back(exp_of(own.log_kernel(symbolic.graph.constant(state))));
    return terms;
  }

  /// The draws of one batch that have a weight.
  std::vector<Draw> draw(std::vector<Tilt> tilts) {
    SymbolicModel symbolic(problem_, {.tilts = std::move(tilts), .tilted_share = 1});

    std::vector<LaneVector> inputs;
    GeneratedQuantities::Extras extras;
    candidates_.clear();
    const auto choose = [&](SymbolicModel&, std::size_t variable, const SymbolicDistribution& own) {
      if (held_.contains(variable)) {
        inputs.push_back(held_.at(variable));
        return symbolic.graph.input(inputs.size() - 1, own.domain == Domain::continuous);
      }
      const Term value = SymbolicModel::draw_own(symbolic, variable, own);
      const std::vector<Term> terms = terms_of(symbolic, variable, own, value);
      if (!terms.empty()) candidates_.push_back({variable, terms.size() - 1, extras.own.size()});
      extras.own.insert(extras.own.end(), terms.begin(), terms.end());
      return value;
    };
    symbolic.visit_relevant(choose);
    symbolic.visit_barren(choose);
    extras.own.push_back(symbolic.tail_weight() + symbolic.graph.sum(held_.empty()
                                                                         ? symbolic.findings
                                                                         : std::vector<Term>()));
    const GeneratedQuantities generated(symbolic, extras);
    for (Candidate& candidate : candidates_) candidate.first = generated.own_row(candidate.first);
    watched_.clear();
    for (std::size_t row = 0; row < generated.schema.quantities.size(); ++row) {
      if (generated.schema.quantities[row].has_tails()) watched_.push_back(row);
    }
    return watched_.empty() ? std::vector<Draw>() : run_batch(generated, inputs);
  }

  std::vector<Draw> run_batch(const GeneratedQuantities& generated,
                              std::span<const LaneVector> inputs) {
    // Some 4 MB of numbers, which keeps a batch of a large model under a hundredth of a second.
    const std::size_t batch =
        whole_chunks(std::clamp<std::size_t>(500'000 / generated.rows(), 256, 2048));
    LaneMatrix results(generated.rows());
    Registers registers;
    std::vector<Draw> draws;
    for (std::size_t i = 0; i < batch; ++i) {
      const std::size_t lane = i % chunk_lanes;
      if (lane == 0) generated.program().run(inputs.data(), results.chunk(), registers, &random_);
      Draw one{results[generated.rows() - 1][lane], std::vector<double>(generated.rows())};
      for (std::size_t row = 0; row < generated.rows(); ++row)
        one.numbers[row] = results[row][lane];
      const auto is_finite = [&](std::size_t row) { return std::isfinite(one.numbers[row]); };
      if (std::isfinite(one.log_weight) && generated.is_valid(results.chunk(), lane) &&
          std::ranges::all_of(watched_, is_finite))
        draws.push_back(std::move(one));
    }
    return draws;
  }

  /// From flatter tables, through even ones, to those that favour the rarest states.
  std::vector<Draw> explore() {
    constexpr std::array<std::pair<double, double>, 4> reaches{
        {{0.5, 1.5}, {0, 2}, {-0.5, 3}, {-1.5, 5}}};
    std::vector<Tilt> tilts;
    for (const auto& [power, scale] : reaches) {
      Tilt& tilt = tilts.emplace_back(Tilt{{}, power, scale});
      for (const Candidate& own : candidates_) tilt.shifts[own.variable].resize(own.states + 1);
    }
    return draw(std::move(tilts));
  }

  static std::vector<Draw> reaching(std::span<const Draw> draws, const Goal& goal) {
    std::vector<Draw> far;
    std::ranges::copy_if(draws, std::back_inserter(far),
                         [&](const Draw& one) { return goal.gap(one) > goal.distance; });
    return far;
  }

  /// Leaves the last batch's far draws in `far`.
  Tilt refit(std::vector<Draw>& far, const Goal& goal) {
    Tilt tilt;
    for (int round = 0, even_rounds = 0; round < max_refits && even_rounds < 2; ++round) {
      std::vector<double> weights;
      weights.reserve(far.size());
      for (const Draw& one : far) weights.push_back(one.log_weight + std::log(goal.gap(one)));
      const auto count = static_cast<double>(far.size());
      even_rounds += temper(weights, std::max(count / 8, std::min(0.8 * count, 30.0))) ? 1 : 0;
      tilt = fit(far, weights);
      std::vector<Draw> next = reaching(draw({tilt}), goal);
      if (next.empty() || context_.must_stop()) break;
      far = std::move(next);
    }
    return tilt;
  }

  [[nodiscard]] Tilt fit(std::span<const Draw> draws, std::span<const double> weights) const {
    const double total = std::reduce(weights.begin(), weights.end());
    Tilt tilt;
    double variance = 0;
    double normals = 0;
    for (const Candidate& own : candidates_) {
      if (own.states > 0) {
        tilt.shifts[own.variable] = fit_shifts(own, draws, weights);
        continue;
      }
      double mean = 0;
      for (std::size_t i = 0; i < draws.size(); ++i)
        mean += weights[i] / total * draws[i].numbers[own.first];
      for (std::size_t i = 0; i < draws.size(); ++i)
        variance += weights[i] / total * std::pow(draws[i].numbers[own.first] - mean, 2);
      tilt.shifts[own.variable] = {mean};
      ++normals;
    }
    if (variance > normals) tilt.scale = std::sqrt(variance / normals);
    return tilt;
  }

  /// Over the total weight of a batch, it is what these draws add to the variance.
  [[nodiscard]] static double log_spread(std::span<const Draw> far, const Goal& goal) {
    double total = log_zero;
    for (const Draw& one : far)
      total = log_sum(total, one.log_weight + 2 * std::log(goal.gap(one)));
    return total;
  }

  [[nodiscard]] static double log_total_weight(std::span<const Draw> draws) {
    double total = log_zero;
    for (const Draw& one : draws) total = log_sum(total, one.log_weight);
    return total;
  }

  const ContinuousProblem& problem_;
  const Context& context_;
  std::vector<bool> may_tilt_;
  const std::map<std::size_t, LaneVector>& held_;
  Random random_;
  bool tilts_normals_ = tests_a_number(problem_);
  std::vector<Candidate> candidates_;
  std::vector<std::size_t> watched_;  ///< The quantities whose tails matter.
};

}  // namespace

std::vector<Tilt> find_tilts(const ContinuousProblem& problem, const Context& context) {
  return TiltSearch(problem, context, problem.underlies_means(), {}).run();
}

std::vector<Tilt> find_tilts(TargetDensity& target, const LaneMatrix& state,
                             const Context& context) {
  std::vector<bool> may_tilt = target.problem().underlies_means();
  std::vector<Term> terms;
  for (const TargetDensity::Coordinate& own : target.coordinates()) {
    may_tilt[own.variable] = false;
    terms.push_back(target.symbolic().value(own.variable));
  }
  if (std::ranges::count(may_tilt, true) < 2) return {};
  LaneMatrix values(terms.size());
  Registers registers;
  Program(terms).run(state.chunk(), values.chunk(), registers);
  std::map<std::size_t, LaneVector> held;
  for (std::size_t i = 0; i < terms.size(); ++i) held[target.coordinates()[i].variable] = values[i];
  return TiltSearch(target.problem(), context, std::move(may_tilt), held).run();
}

}  // namespace posteriori::detail
