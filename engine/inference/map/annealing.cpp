// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983). A move redraws a large block exactly,
// and the coolings' lengths follow a doubling sequence like that of Luby, Sinclair and Zuckerman
// (1993).

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "inference/map/backtracking.hpp"
#include "inference/map/block_move.hpp"
#include "inference/map/hill_climbing.hpp"
#include "inference/map/marginal_map.hpp"

namespace posteriori::detail {
namespace {

// The weights are raised to a power that at first makes all the tables of a typical variable span
// this much, as a logarithm, and at last one typical table that much.
constexpr double hottest_spread = 2;
constexpr double coldest_spread = 15;

constexpr std::uint64_t min_cooling_sweeps = 4;
constexpr std::uint64_t max_cooling_sweeps = 256;
constexpr double cooling_clique_entries = 1024;
/// For each sweep of the cooling before it, so that a longer run ends with a wider climb.
constexpr double climbing_entries_per_sweep = 1024;
constexpr int max_fruitless_climbs = 4;

constexpr std::uint64_t bytes_for_a_chain = 1U << 24U;
constexpr std::uint64_t min_annealing_chains = 2;
constexpr std::uint64_t max_annealing_chains = 8;
/// Where the user sets neither samples nor time.
constexpr double default_annealing_work = 5e8;
/// The rest of the time is for the targets alone, where there are variables to sum out.
constexpr double share_for_annealing = 0.3;

struct Powers {
  double hottest = 1;
  double coldest = 1;
};

/// A table spans the gap between its largest entry and its least that is not zero.
Powers powers_for(const FactorGraph& graph) {
  double sum = 0;
  double sum_over_variables = 0;
  double count = 0;
  for (const LogFactor& factor : graph.factors) {
    const double max = *std::max_element(factor.logs.begin(), factor.logs.end());
    double min = max;
    for (const double entry : factor.logs) {
      if (entry != log_zero) min = std::min(min, entry);
    }
    if (min == max) continue;
    sum += max - min;
    sum_over_variables += (max - min) * static_cast<double>(factor.scope.size());
    ++count;
  }
  if (count == 0) return {};
  const double coldest = coldest_spread * count / sum;
  const double hottest = hottest_spread * static_cast<double>(graph.size()) / sum_over_variables;
  return {std::min(hottest, coldest), coldest};
}

class AnnealingChain {
 public:
  AnnealingChain(const FactorGraph& graph, BlockMover mover, std::vector<State> start,
                 ScalarRandom random)
      : best(start),
        log_weight(graph.log_weight(best)),
        graph_(graph),
        mover_(std::move(mover)),
        state_(std::move(start)),
        random_(random) {}

  /// Heats the chain, cools it over `count` sweeps, and climbs. Returns early if cut short.
  void run(std::uint64_t count, Powers powers, const Context& context) {
    const auto length = static_cast<double>(count);
    for (std::uint64_t sweep = 1; sweep <= count && !context.must_stop(); ++sweep, ++sweeps) {
      const double cooled = static_cast<double>(sweep) / length;
      move(powers.hottest * std::pow(powers.coldest / powers.hottest, cooled),
           cooling_clique_entries);
    }
    double best_weight = log_zero;
    for (int fruitless = 0; fruitless < max_fruitless_climbs && !context.must_stop();) {
      const double reached = move(std::nullopt, climbing_entries_per_sweep * length);
      is_optimal = mover_.moved_all();
      if (is_optimal) return;
      fruitless = reached > best_weight ? 0 : fruitless + 1;
      best_weight = std::max(best_weight, reached);
    }
  }

  [[nodiscard]] double work() const { return mover_.work(); }

  std::vector<State> best;
  double log_weight;
  std::uint64_t sweeps = 0;
  bool is_optimal = false;  ///< Whether one step of a climb has held every variable.

 private:
  double move(std::optional<double> power, double clique_entries) {
    mover_.move(state_, power, clique_entries, random_);
    const double reached = graph_.log_weight(state_);
    if (reached > log_weight) {
      log_weight = reached;
      best = state_;
    }
    return reached;
  }

  const FactorGraph& graph_;
  BlockMover mover_;
  std::vector<State> state_;
  ScalarRandom random_;
};

class Annealing {
 public:
  Annealing(const FactorGraph& graph, const Context& context) : graph_(graph), context_(context) {
    const std::uint64_t count = std::clamp(context.budget.memory / bytes_for_a_chain,
                                           min_annealing_chains, max_annealing_chains);
    const std::vector<std::vector<State>> starts = dispersed_starts(graph, count, context);
    const BlockMover mover(graph, context,
                           static_cast<double>(context.budget.memory) / static_cast<double>(count));
    for (std::uint64_t i = 0; i < count; ++i) {
      chains_.emplace_back(graph, mover, starts[i % starts.size()],
                           ScalarRandom(context.seed, Purpose::chains, i));
    }
  }

  /// Returns the best assignment seen. Some models need many coolings and some a slow one, so
  /// their lengths go 1, 2, 1, 4, 1, 2, 1, 8 and so on, which gives each length an equal share.
  std::vector<State> run(Summary& summary) && {
    const Powers powers = powers_for(graph_);
    std::optional<Stopped> reason;
    for (std::uint64_t round = 1; !reason; ++round) {
      std::uint64_t sweeps =
          std::min(min_cooling_sweeps << std::countr_zero(round), max_cooling_sweeps);
      const std::optional<std::uint64_t> limit = context_.budget.samples;
      if (limit) sweeps = std::min(sweeps, (*limit - summary.samples - 1) / chains_.size() + 1);
      run_round(sweeps, powers);
      summary.samples = 0;
      for (const AnnealingChain& chain : chains_) summary.samples += chain.sweeps;
      reason = reason_to_stop(summary.samples);
      context_.report({.stage = "annealing",
                       .fraction = std::min(1.0, context_.elapsed() / (context_.elapsed() +
                                                                       context_.seconds_left())),
                       .samples = summary.samples});
    }
    summary.stopped = *reason;
    const auto lower = [](const auto& a, const auto& b) { return a.log_weight < b.log_weight; };
    std::vector<State> best = std::max_element(chains_.begin(), chains_.end(), lower)->best;
    HillClimber(graph_).climb(best);  // The best may date from a round that was cut short.
    return best;
  }

 private:
  void run_round(std::uint64_t sweeps, Powers powers) {
    context_.executor().for_each(chains_.size(), [&](std::size_t job, std::size_t /*worker*/) {
      try {
        chains_[job].run(sweeps, powers, context_);
      } catch (const Error&) {
        if (!context_.must_stop()) throw;  // Being cut short takes nothing from the best so far.
      }
    });
  }

  [[nodiscard]] std::optional<Stopped> reason_to_stop(std::uint64_t sweeps) const {
    const Budget& budget = context_.budget;
    if (const std::optional<Stopped> reason = context_.must_stop()) return reason;
    if (budget.samples && sweeps >= *budget.samples) return Stopped::samples;
    double work = 0;
    for (const AnnealingChain& chain : chains_) {
      if (chain.is_optimal) return Stopped::done;
      work += chain.work();
    }
    if (budget.work && work >= *budget.work) return Stopped::done;
    const bool open_ended = !budget.work && !budget.samples && !budget.deadline_given;
    return open_ended && work >= default_annealing_work ? std::optional(Stopped::done)
                                                        : std::nullopt;
  }

  const FactorGraph& graph_;
  const Context& context_;
  std::deque<AnnealingChain> chains_;
};

}  // namespace

Mode annealing_map(const FactorGraph& graph, const Context& context) {
  const bool sums = graph.targets.size() < graph.size();
  Summary summary{.method = "annealing", .status = Status::approximate};
  const Context stage = with_share_of_time(context, sums ? share_for_annealing : 1);
  const std::vector<State> best = Annealing(graph, stage).run(summary);

  Mode mode{.log_weight = graph.log_weight(best)};
  for (const Var target : graph.targets) mode.states.push_back(best[target]);
  if (sums) {
    mode = climb_targets(graph, best, context);
    summary.stopped = mode.summary.stopped;
  }
  mode.summary = std::move(summary);
  return mode;
}

}  // namespace posteriori::detail
