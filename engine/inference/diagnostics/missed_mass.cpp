#include "inference/diagnostics/missed_mass.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/estimate/interval.hpp"
#include "inference/exact/ancestry.hpp"
#include "inference/map/backtracking.hpp"
#include "inference/map/block_move.hpp"
#include "inference/map/hill_climbing.hpp"
#include "inference/solver.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

constexpr double checking_share = 0.05;
constexpr double min_checking_work = 1e-3 * work_per_second;
constexpr double max_checking_work = 0.06 * work_per_second;
/// To weigh one block, for each variable in the graph.
constexpr double block_work = 5000;
constexpr double checking_bytes = 0x1p24;
constexpr std::size_t max_dispersed_starts = 64;
constexpr std::size_t mean_field_sweeps = 3;
constexpr double work_per_entry_read = 10;
/// States less likely than this are dropped, which costs the bound little and spares their rows.
constexpr double min_mean_field_odds = 1e-3;

bool affords_blocks(const FactorGraph& graph) {
  return graph.size() > 0 && block_work * static_cast<double>(graph.size()) <= max_checking_work;
}

/// The entries that a block's cliques may have, if it is to be weighed in about this much work.
double clique_room(const FactorGraph& graph, double work) {
  return std::max(64.0, work / (4 * static_cast<double>(graph.size())));
}

/// Any distribution q proves a total weight of exp(E[log weight] + entropy). Here q is a product of
/// one distribution for each variable, improved one at a time. It never spreads onto a zero.
class MeanField {
 public:
  explicit MeanField(const FactorGraph& graph)
      : graph_(graph), touching_(incidence(graph)), spread_(graph.size()) {
    for (const std::uint32_t states : graph.states) proven_.emplace_back(states, log_zero);
  }

  /// Starts from an assignment of positive weight. Returns the number of entries read.
  double spread_from(std::span<const State> mode, double max_entries) {
    for (Var variable = 0; variable < graph_.size(); ++variable)
      spread_[variable] = {{mode[variable], 1}};
    bound_ = graph_.log_weight(mode);
    entries_ = 0;
    for (std::size_t step = 0; step < mean_field_sweeps * graph_.size(); ++step) {
      if (entries_ > max_entries) break;
      improve(static_cast<Var>(step % graph_.size()));
    }
    return entries_;
  }

  [[nodiscard]] const ProvenMasses& proven() const { return proven_; }

 private:
  struct Probability {
    State state;
    double p;
  };

  double mean_log(const LogFactor& factor, std::size_t axis, std::size_t offset) {
    ++entries_;
    if (axis == factor.scope.size()) return factor.logs[offset];
    const Var variable = factor.scope[axis];
    double mean = 0;
    for (const Probability& probability : spread_[variable]) {
      mean += probability.p *
              mean_log(factor, axis + 1, offset * graph_.states[variable] + probability.state);
    }
    return mean;
  }

  /// What one variable's distribution adds to the bound, given `logs_`.
  [[nodiscard]] double part_of_bound(std::span<const Probability> probabilities) const {
    double part = 0;
    for (const Probability& probability : probabilities)
      part += probability.p * (logs_[probability.state] - std::log(probability.p));
    return part;
  }

  void improve(Var variable) {
    std::vector<Probability>& probabilities = spread_[variable];
    before_ = probabilities;
    logs_.assign(graph_.states[variable], 0);
    for (std::size_t state = 0; state < logs_.size(); ++state) {
      probabilities = {{static_cast<State>(state), 1}};
      for (const std::uint32_t number : touching_[variable]) {
        logs_[state] += mean_log(graph_.factors[number], 0, 0);
      }
    }
    const double rest = bound_ - part_of_bound(before_);
    const double largest = *std::max_element(logs_.begin(), logs_.end());
    probabilities.clear();
    double total = 0;
    for (std::size_t state = 0; state < logs_.size(); ++state) {
      double& proven = proven_[variable][state];
      proven = std::max(proven, rest + logs_[state]);
      const double odds = std::exp(logs_[state] - largest);
      if (odds < min_mean_field_odds) continue;
      probabilities.push_back({static_cast<State>(state), odds});
      total += odds;
    }
    for (Probability& probability : probabilities) probability.p /= total;
    bound_ = rest + largest + std::log(total);
  }

  const FactorGraph& graph_;
  Incidence touching_;
  std::vector<std::vector<Probability>> spread_;
  ProvenMasses proven_;
  std::vector<Probability> before_;
  std::vector<double> logs_;
  double bound_ = 0;
  double entries_ = 0;
};

}  // namespace

double checking_work(double work_of_run) {
  return std::clamp(checking_share * work_of_run, min_checking_work, max_checking_work);
}

void mark_missed_mass(Summary& summary, double share, std::string_view advice) {
  mark_unreliable(summary, "missed-mode",
                  fmt::format("a search found likely states that the draws missed, which hold at "
                              "least {:.2g}% of the posterior",
                              std::min(99.0, 100 * share)),
                  advice);
}

void check_against_blocks(const FactorGraph& graph, std::span<const std::vector<State>> chains,
                          std::span<const Estimate> shares, double work_of_run,
                          std::string_view advice, const Context& context, Summary& summary) {
  if (summary.status != Status::estimated || !context.budget.searches || chains.size() < 2) return;
  const Subgraph core = Ancestry(graph).part_for({});
  if (!affords_blocks(core.graph)) return;
  std::vector<std::size_t> first_cell(graph.size());
  std::exclusive_scan(graph.states.begin(), graph.states.end(), first_cell.begin(), std::size_t{0});
  const auto allowed = [&](Var variable, std::size_t state) {
    return far_above(shares[first_cell[core.source[variable]] + state]);
  };

  const double max_work = checking_work(work_of_run);
  const Options unlimited{.samples = 1, .seed = context.seed, .threads = 1};
  const Context unhurried(unlimited);
  ScalarRandom random(context.seed, Purpose::checks, 1);
  BlockMover blocks(core.graph, unhurried, checking_bytes);
  // The least probability of each state, given the rest of any one chain.
  std::vector<std::vector<double>> least(core.graph.size());
  for (const std::vector<State>& chain : chains) {
    std::vector<State> assignment;
    for (const Var variable : core.source) assignment.push_back(chain[variable]);
    const auto is_rare = [&](Var variable, State state) { return allowed(variable, state) < 0.01; };
    const ProvenMasses masses = blocks.weigh_states(
        assignment, clique_room(core.graph, max_work / 4), is_rare, max_work / 8, random);
    for (Var variable = 0; variable < least.size(); ++variable) {
      least[variable].resize(masses[variable].size(), 1);
      const double total = log_sum(masses[variable]);
      for (std::size_t state = 0; state < masses[variable].size(); ++state) {
        least[variable][state] =
            std::min(least[variable][state], std::exp(masses[variable][state] - total));
      }
    }
    if (blocks.moved_all()) break;
  }
  // By Markov's inequality a sound chain shows k times a state's probability once in k times at
  // most.
  const double safety_factor = blocks.moved_all()
                                   ? 1
                                   : std::pow(1e4 * static_cast<double>(shares.size()),
                                              1 / static_cast<double>(chains.size()));
  double missed = 0;
  for (Var variable = 0; variable < least.size(); ++variable) {
    for (std::size_t state = 0; state < least[variable].size(); ++state) {
      missed = std::max(missed, least[variable][state] / safety_factor - allowed(variable, state));
    }
  }
  if (missed >= 1e-4) mark_missed_mass(summary, missed, advice);
}

std::vector<Var> relevant_variables(const FactorGraph& graph) {
  const std::vector<bool> barren = barren_variables(graph);
  std::vector<Var> variables(graph.size());
  std::iota(variables.begin(), variables.end(), 0);
  std::erase_if(variables, [&](Var variable) { return barren[variable]; });
  return variables;
}

ProvenMasses prove_by_climbing(const FactorGraph& graph, std::span<const State> best_draw,
                               double max_work, const Context& context) {
  // Barren variables sum to 1 whatever the rest does, and their zeros would only hinder a climb.
  const Subgraph core = Ancestry(graph).part_for({});
  const HillClimber climber(core.graph);
  MeanField field(core.graph);
  double entries_left = max_work / work_per_entry_read;
  std::vector<State> assignment;
  for (const Var variable : core.source) assignment.push_back(best_draw[variable]);
  const auto explore = [&] {
    if (core.graph.log_weight(assignment) == log_zero) return;
    entries_left -= climber.climb(assignment);
    entries_left -= field.spread_from(assignment, entries_left / 2);
  };
  const Options unlimited{.samples = 1, .seed = context.seed, .threads = 1};
  const Context unhurried(unlimited);
  ScalarRandom random(context.seed, Purpose::checks, 1);
  ProvenMasses of_block(core.graph.size());
  bool is_exact = false;
  if (affords_blocks(core.graph) && core.graph.log_weight(assignment) > log_zero) {
    BlockMover blocks(core.graph, unhurried, checking_bytes);
    const double room = clique_room(core.graph, max_work / 2);
    of_block = blocks.weigh_states(
        assignment, room, [](Var, State) { return true; }, max_work / 4, random);
    is_exact = blocks.moved_all();
    if (!is_exact) {
      const std::vector<State> drawn = assignment;
      blocks.move_to_heaviest(assignment, of_block, random);
      explore();
      assignment = drawn;
    }
  }
  if (is_exact)
    entries_left = 0;
  else
    explore();

  const Backtracking search(core.graph);
  for (std::size_t start = 0; start < max_dispersed_starts && entries_left > 0; ++start) {
    // The weights lead where the draws have been, so most starts ignore them.
    const Guide guide = start % 4 == 3 ? Guide::weights : Guide::uniform;
    const Backtracking::Outcome outcome =
        search.find(random, guide, entries_left, unhurried, assignment);
    entries_left -= outcome.work;
    if (outcome.found) explore();
  }
  ProvenMasses proven(graph.size());
  for (Var variable = 0; variable < core.source.size(); ++variable) {
    std::vector<double>& logs = proven[core.source[variable]] = field.proven()[variable];
    for (std::size_t state = 0; state < of_block[variable].size(); ++state)
      logs[state] = std::max(logs[state], of_block[variable][state]);
  }
  return proven;
}

}  // namespace posteriori::detail
