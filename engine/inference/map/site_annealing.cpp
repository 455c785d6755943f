#include "inference/map/site_annealing.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/log_sum.hpp"

namespace posteriori::detail {

class SiteAnnealing::Walk {
 public:
  Walk(const SiteAnnealing& owner, ScalarRandom& random)
      : owner_(owner), scores_(owner.first_scores_.back()), entries_(owner.first_entries_) {
    for (const std::uint32_t states : owner.graph_.states)
      state.push_back(static_cast<State>(random.below(states)));
    for (const Axis& axis : owner.by_factor_)
      entries_[axis.factor] += std::size_t{state[axis.variable]} * axis.stride;
    for (const Axis& axis : owner.by_factor_) {
      const double* line = line_of(axis);
      for (std::size_t to = 0; to < owner.graph_.states[axis.variable]; ++to)
        scores_[owner.first_scores_[axis.variable] + to] += line[to * axis.stride];
    }
  }

  /// Draws from the weights raised to `power`. A state far below the best is passed over.
  void redraw(Var variable, double power, ScalarRandom& random) {
    constexpr double negligible = -14;
    const std::span<const double> own =
        std::span(scores_).subspan(owner_.first_scores_[variable], owner_.graph_.states[variable]);
    const auto best = static_cast<std::size_t>(std::ranges::max_element(own) - own.begin());
    std::size_t chosen = best;
    double total = 1;
    for (std::size_t to = 0; to < own.size(); ++to) {
      const double log = power * (own[to] - own[best]);
      if (to == best || log < negligible) continue;
      const double weight = std::exp(log);
      if (random.uniform() * (total += weight) < weight) chosen = to;
      work += 10;
    }
    work += 4 + static_cast<double>(own.size());
    if (chosen != state[variable]) change(variable, chosen);
  }

  std::vector<State> state;
  double gain = 0;  ///< Since the start.
  double work = 0;

 private:
  /// The factor's entries as one of its variables changes, and the others stay.
  [[nodiscard]] const double* line_of(const Axis& axis) const {
    return &owner_.logs_[entries_[axis.factor] - std::size_t{state[axis.variable]} * axis.stride];
  }

  void change(Var variable, std::size_t to) {
    const double* own = &scores_[owner_.first_scores_[variable]];
    gain += own[to] - own[state[variable]];
    const std::ptrdiff_t steps = static_cast<std::ptrdiff_t>(to) - state[variable];
    for (const Axis& moved : owner_.by_variable_[variable]) {
      const std::ptrdiff_t shift = steps * moved.stride;
      for (std::size_t i = owner_.first_axes_[moved.factor];
           i < owner_.first_axes_[moved.factor + 1]; ++i) {
        const Axis& other = owner_.by_factor_[i];
        if (other.variable == variable) continue;
        const double* before = line_of(other);
        double* scores = &scores_[owner_.first_scores_[other.variable]];
        const std::size_t states = owner_.graph_.states[other.variable];
        for (std::size_t at = 0; at < states; ++at)
          scores[at] += (before + shift)[at * other.stride] - before[at * other.stride];
        work += 8 + static_cast<double>(states);
      }
      entries_[moved.factor] += shift;
    }
    state[variable] = static_cast<State>(to);
  }

  const SiteAnnealing& owner_;
  std::vector<double> scores_;
  std::vector<std::size_t> entries_;  ///< Where each factor stands in `logs_`.
};

SiteAnnealing::SiteAnnealing(const FactorGraph& graph) : graph_(graph), by_variable_(graph.size()) {
  for (const std::uint32_t states : graph.states)
    first_scores_.push_back(first_scores_.back() + states);
  std::vector<double> spans;
  std::vector<double> squares(graph.size());
  for (const LogFactor& factor : graph.factors) {
    const double top = std::ranges::max(factor.logs);
    double span = 0;
    first_entries_.push_back(logs_.size());
    for (const double log : factor.logs) {
      logs_.push_back(log - top);
      if (log != log_zero) span = std::max(span, top - log);
    }
    if (span > 0) spans.push_back(span);
    auto stride = static_cast<std::uint32_t>(factor.logs.size());
    for (const Var variable : factor.scope) {
      by_variable_[variable].push_back(
          by_factor_.emplace_back(Axis{variable, static_cast<std::uint32_t>(first_axes_.size() - 1),
                                       stride /= graph.states[variable]}));
      squares[variable] += span * span;
    }
    first_axes_.push_back(by_factor_.size());
  }
  if (spans.empty()) spans.push_back(1);
  std::ranges::sort(spans);
  std::ranges::sort(squares);
  // Pulls of mixed signs add as a random walk does, and a field freezes a little below that.
  const double pull = std::max(std::sqrt(squares[squares.size() / 2]), spans[spans.size() / 2]);
  const double penalty = std::max(2 * std::sqrt(squares.back()), pull);
  std::ranges::replace(logs_, log_zero, -penalty);
  hottest_ = 1.2 / pull;
  coldest_ = 16 / pull;
  // Where the tables differ in scale, as a problem's wishes and its rules do, all must freeze.
  if (const double slight = spans[spans.size() / 10]; slight < spans[spans.size() * 9 / 10] / 50)
    coldest_ = 8 / slight;
}

SiteAnnealing::Outcome SiteAnnealing::cool(std::uint64_t sweeps, ScalarRandom random,
                                           const Context& stage) const {
  constexpr double work_between_looks = 2e5;
  constexpr std::uint64_t last_climbs = 3;
  Walk walk(*this, random);
  Outcome outcome{walk.state, 0};
  double best_gain = 0;
  for (std::uint64_t sweep = 0; sweep < sweeps + last_climbs; ++sweep) {
    const double power =
        sweep >= sweeps ? 1e6 * coldest_
                        : hottest_ * std::pow(coldest_ / hottest_, static_cast<double>(sweep) /
                                                                       static_cast<double>(sweeps));
    for (Var variable = 0; variable < graph_.size(); ++variable)
      walk.redraw(variable, power, random);
    if (walk.gain > best_gain) {
      best_gain = walk.gain;
      outcome.best = walk.state;
    }
    if (walk.work < outcome.work + work_between_looks) continue;
    outcome.work = walk.work;
    if (stage.must_stop()) sweep = std::max(sweep, sweeps - 1);
  }
  outcome.work = walk.work + 10 * static_cast<double>(by_factor_.size());
  return outcome;
}

}  // namespace posteriori::detail
