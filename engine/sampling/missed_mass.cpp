#include "sampling/missed_mass.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "elimination/ancestry.hpp"
#include "sampling/climb.hpp"
#include "sampling/search.hpp"

namespace posteriori::detail {
namespace {

constexpr std::size_t most_dispersed_starts = 64;
constexpr std::size_t mean_field_sweeps = 3;
constexpr double work_per_entry_read = 10;
/// States less likely than this are dropped, which costs the bound little and spares their rows.
constexpr double least_mean_field_odds = 1e-3;

/// Any distribution q proves a total weight of exp(E[log weight] + entropy). Here q is a product of
/// one distribution for each variable, improved one at a time. It never spreads onto a zero.
class MeanField {
 public:
  explicit MeanField(const Plan& plan)
      : plan_(plan), touching_(incidence(plan)), spread_(plan.size()) {
    for (const std::uint32_t states : plan.states) proven_.emplace_back(states, log_zero);
  }

  /// Starts from an assignment of positive weight. Returns the number of entries read.
  double spread_from(std::span<const State> mode, double most_entries) {
    for (Var variable = 0; variable < plan_.size(); ++variable)
      spread_[variable] = {{mode[variable], 1}};
    bound_ = plan_.log_weight(mode);
    entries_ = 0;
    for (std::size_t step = 0; step < mean_field_sweeps * plan_.size(); ++step) {
      if (entries_ > most_entries) break;
      improve(static_cast<Var>(step % plan_.size()));
    }
    return entries_;
  }

  [[nodiscard]] const ProvenMasses& proven() const { return proven_; }

 private:
  struct Chance {
    State state;
    double p;
  };

  double mean_log(const Potential& potential, std::size_t axis, std::size_t offset) {
    ++entries_;
    if (axis == potential.scope.size()) return potential.logs[offset];
    const Var variable = potential.scope[axis];
    double mean = 0;
    for (const Chance& chance : spread_[variable]) {
      mean +=
          chance.p * mean_log(potential, axis + 1, offset * plan_.states[variable] + chance.state);
    }
    return mean;
  }

  /// What one variable's distribution adds to the bound, given `logs_`.
  [[nodiscard]] double part_of_bound(std::span<const Chance> chances) const {
    double part = 0;
    for (const Chance& chance : chances)
      part += chance.p * (logs_[chance.state] - std::log(chance.p));
    return part;
  }

  void improve(Var variable) {
    std::vector<Chance>& chances = spread_[variable];
    before_ = chances;
    logs_.assign(plan_.states[variable], 0);
    for (std::size_t state = 0; state < logs_.size(); ++state) {
      chances = {{static_cast<State>(state), 1}};
      for (const std::uint32_t number : touching_[variable]) {
        logs_[state] += mean_log(plan_.potentials[number], 0, 0);
      }
    }
    const double rest = bound_ - part_of_bound(before_);
    const double largest = *std::max_element(logs_.begin(), logs_.end());
    chances.clear();
    double total = 0;
    for (std::size_t state = 0; state < logs_.size(); ++state) {
      double& proven = proven_[variable][state];
      proven = std::max(proven, rest + logs_[state]);
      const double odds = std::exp(logs_[state] - largest);
      if (odds < least_mean_field_odds) continue;
      chances.push_back({static_cast<State>(state), odds});
      total += odds;
    }
    for (Chance& chance : chances) chance.p /= total;
    bound_ = rest + largest + std::log(total);
  }

  const Plan& plan_;
  Incidence touching_;
  std::vector<std::vector<Chance>> spread_;
  ProvenMasses proven_;
  std::vector<Chance> before_;
  std::vector<double> logs_;
  double bound_ = 0;
  double entries_ = 0;
};

}  // namespace

std::vector<Var> weighed_variables(const Plan& plan) {
  const std::vector<bool> barren = barren_variables(plan);
  std::vector<Var> variables(plan.size());
  std::iota(variables.begin(), variables.end(), 0);
  std::erase_if(variables, [&](Var variable) { return barren[variable]; });
  return variables;
}

ProvenMasses prove_by_climbing(const Plan& plan, std::span<const State> best_draw, double most_work,
                               const Context& context) {
  // Barren variables sum to 1 whatever the rest does, and their zeros would only hinder a climb.
  const SubPlan core = Ancestry(plan).part_for({});
  const HillClimber climber(core.plan);
  MeanField field(core.plan);
  double entries_left = most_work / work_per_entry_read;
  std::vector<State> assignment;
  for (const Var variable : core.source) assignment.push_back(best_draw[variable]);
  const auto explore = [&] {
    if (core.plan.log_weight(assignment) == log_zero) return;
    entries_left -= climber.climb(assignment);
    entries_left -= field.spread_from(assignment, entries_left / 2);
  };
  explore();

  const StateSearch search(core.plan);
  const Options unlimited{.samples = 1, .seed = context.seed, .threads = 1};
  const Context unhurried(unlimited);
  ScalarRandom random(context.seed, Purpose::checks, 1);
  for (std::size_t start = 0; start < most_dispersed_starts && entries_left > 0; ++start) {
    // The weights lead where the draws have been, so most starts ignore them.
    const Guide guide = start % 4 == 3 ? Guide::weights : Guide::uniform;
    const StateSearch::Outcome outcome =
        search.find(random, guide, entries_left, unhurried, assignment);
    entries_left -= outcome.work;
    if (outcome.found) explore();
  }
  ProvenMasses proven(plan.size());
  for (Var variable = 0; variable < core.source.size(); ++variable)
    proven[core.source[variable]] = field.proven()[variable];
  return proven;
}

}  // namespace posteriori::detail
