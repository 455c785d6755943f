// Probabilistic logic sampling (Henrion, 1988): draws the whole network, the observed variables
// too, and keeps the draws that agree with the findings. `rejection` also compacts the live draws.

#include <algorithm>
#include <cmath>

#include "compile/lookup.hpp"
#include "inference/direct/sampler.hpp"
#include "kernels/count.hpp"

namespace posteriori::detail {
namespace {

/// For each variable, the first of `findings` that it is an ancestor of, or their number.
std::vector<std::size_t> first_needed_by(std::span<const LogFactor* const> conditionals,
                                         std::span<const LogFactor* const> findings) {
  std::vector<std::size_t> first(conditionals.size(), findings.size());
  const auto need = [&](const LogFactor& factor, std::size_t finding) {
    for (const Var variable : factor.scope) first[variable] = std::min(first[variable], finding);
  };
  for (std::size_t i = 0; i < findings.size(); ++i) need(*findings[i], i);
  for (std::size_t child = conditionals.size(); child-- > 0;)
    need(*conditionals[child], first[child]);
  return first;
}

/// What becomes of a draw that disagrees with a finding.
enum class Disagreeing : bool { finish, abandon };

/// The graph must be directed.
class LogicSampler : public DiscreteDirectSampler {
 public:
  LogicSampler(const FactorGraph& graph, Disagreeing disagreeing, std::string_view method);

 private:
  /// Draws an unknown, or else whether a finding comes out as it was observed.
  struct Step {
    DrawTable table;
    bool finding = false;
    double work_after = 0;
  };

  void draw(Block& block, Random& random) const override;
  void add_finding(const LogFactor& finding);
  void compact(Block& block, std::size_t steps_done) const;

  Disagreeing disagreeing_;
  std::vector<Step> steps_;
};

LogicSampler::LogicSampler(const FactorGraph& graph, Disagreeing disagreeing,
                           std::string_view method)
    : DiscreteDirectSampler(graph), disagreeing_(disagreeing) {
  std::vector<const LogFactor*> conditionals = conditionals_of(graph);
  const std::vector<const LogFactor*> findings = findings_of(graph);
  // Each finding comes as early as it can, so that a doomed draw is found out soon.
  const std::vector<std::size_t> stage = first_needed_by(conditionals, findings);
  std::stable_sort(conditionals.begin(), conditionals.end(), [&](const auto* a, const auto* b) {
    return stage[a->scope.back()] < stage[b->scope.back()];
  });
  steps_.reserve(graph.factors.size());
  std::size_t findings_done = 0;
  for (const LogFactor* conditional : conditionals) {
    while (findings_done < stage[conditional->scope.back()])
      add_finding(*findings[findings_done++]);
    steps_.push_back({make_draw_table(layout(), conditional->scope, conditional->logs)});
  }
  while (findings_done < findings.size()) add_finding(*findings[findings_done++]);

  traits_ = {.method = method,
             .advice = "try more samples, or `method=likelihood-weighting` or `method=auto`",
             .even = true,
             .spare_columns = 1};
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    step->work_after = traits_.work;
    traits_.work += draw_work(step->table);
  }
}

void LogicSampler::add_finding(const LogFactor& finding) {
  std::vector<double> probabilities;
  probabilities.reserve(2 * finding.logs.size());
  for (const double log : finding.logs) {
    probabilities.push_back(std::max(0.0, -std::expm1(log)));
    probabilities.push_back(std::exp(log));
  }
  const Slot agrees{static_cast<std::uint32_t>(layout().columns()), 2};
  steps_.push_back({DrawTable(agrees, layout().slots(finding.scope), probabilities), true});
}

void LogicSampler::draw(Block& block, Random& random) const {
  constexpr double work_to_move_a_state = 0.5;
  for (std::size_t done = 0; done < steps_.size();) {
    const Step& step = steps_[done++];
    detail::draw(step.table, block.columns, random);
    if (!step.finding) continue;
    const std::size_t lanes = block.columns.lanes();
    const std::uint32_t alive = block.rounded.total =
        sieve(block.columns[step.table.slot.column], lanes, block.weights.data());
    if (disagreeing_ == Disagreeing::finish) continue;
    if (alive == 0) return;
    const double saved = static_cast<double>(lanes - whole_chunks(alive)) * step.work_after;
    const auto moved = static_cast<double>(alive * done + lanes);
    if (saved > moved * work_to_move_a_state) compact(block, done);
  }
}

/// Moves the draws that are still alive to the first lanes, and gives up the rest.
void LogicSampler::compact(Block& block, std::size_t steps_done) const {
  std::uint16_t sources[max_lanes];
  std::size_t alive = 0;
  for (std::size_t lane = 0; lane < block.columns.lanes(); ++lane) {
    sources[alive] = static_cast<std::uint16_t>(lane);
    alive += block.weights[lane];
  }
  for (const Step& step : std::span(steps_).first(steps_done)) {
    const Slot slot = step.table.slot;
    for (std::uint32_t column = slot.column; column <= slot.column + (slot.wide() ? 1 : 0);
         ++column) {
      std::uint8_t* states = block.columns[column];
      for (std::size_t lane = 0; lane < alive; ++lane) states[lane] = states[sources[lane]];
    }
  }
  block.columns.use_lanes(alive);
  std::fill_n(std::fill_n(block.weights.begin(), alive, 1), block.columns.lanes() - alive, 0);
}

}  // namespace

std::unique_ptr<Solver> forward_sampler(DiscreteProblem& problem, const Context& /*context*/) {
  return std::make_unique<LogicSampler>(problem.graph, Disagreeing::finish, "forward");
}

std::unique_ptr<Solver> rejection_sampler(DiscreteProblem& problem, const Context& /*context*/) {
  return std::make_unique<LogicSampler>(problem.graph, Disagreeing::abandon, "rejection");
}

}  // namespace posteriori::detail
