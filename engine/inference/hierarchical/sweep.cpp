#include "inference/hierarchical/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// By unknown: whether the density may jump as it moves, as at the end of an observation's support.
std::vector<bool> find_jumps(const JointDensity& density) {
  enum Reach : std::uint8_t { none, counts, compared };
  const TermGraph& graph = density.graph;
  std::vector<Reach> reach(graph.size());
  const auto mark = [&](TermGraph::Id id, Reach how) { reach[id] = std::max(reach[id], how); };
  for (const JointDensity::Factor& factor : density.factors) mark(factor.log_density.id, counts);
  for (const JointDensity::NormalRow& row : density.normal_rows) {
    for (const TermGraph::Id id : {row.mean, row.sd}) mark(id, counts);
  }
  for (const auto& plate : density.plates) {
    for (const PlateBody::Column& column : plate->body.columns) {
      for (const TermGraph::Id id : column.terms) mark(id, counts);
    }
  }
  for (const JointDensity::Unknown& unknown : density.unknowns) {
    for (const Term term : {unknown.location, unknown.sd}) {
      if (unknown.is_effect) mark(term.id, counts);
    }
  }
  std::vector<bool> jumps(density.unknowns.size());
  for (auto id = static_cast<TermGraph::Id>(graph.size()); id-- > 0;) {
    const TermGraph::Node& node = graph[id];
    if (reach[id] == none || node.op == Op::hold || node.op == Op::equal) continue;
    if (node.op == Op::input && reach[id] == compared)
      jumps[static_cast<std::size_t>(node.value)] = true;
    const bool steps = node.op == Op::less || node.op == Op::less_equal || node.op == Op::floor;
    for (const TermGraph::Id operand : graph.operands(id))
      mark(operand, steps ? compared : reach[id]);
  }
  return jumps;
}

std::string describe_unknowns(const JointDensity& density,
                              std::span<const std::uint32_t> unknowns) {
  std::vector<JointDensity::Label> labels;
  for (const std::uint32_t unknown : unknowns) labels.push_back(density.unknowns[unknown].label);
  return describe_labels(density, labels);
}

}  // namespace

Sweep::Sweep(JointDensity& joint, ChainMoves moves) : density(joint) {
  const std::vector<bool> jumps =
      moves == ChainMoves::best
          ? find_jumps(density)
          : std::vector(density.unknowns.size(), moves == ChainMoves::one_at_a_time);
  std::vector<std::uint32_t> effects;
  std::vector<std::uint32_t> others;
  for (std::uint32_t i = 0; i < jumps.size(); ++i) {
    const JointDensity::Unknown& unknown = density.unknowns[i];
    if (!unknown.is_summed_out)
      (unknown.is_discrete || jumps[i] ? sites : unknown.is_effect ? effects : others).push_back(i);
  }
  std::vector<std::uint32_t> all = effects;
  all.insert(all.end(), others.begin(), others.end());
  if (moves == ChainMoves::best) block = find_gaussian_block(density, all);
  if (block) {
    effects.clear();
    others = block->unknowns;
    others.insert(others.end(), block->hyperparameters.begin(), block->hyperparameters.end());
  }
  if (!all.empty()) smooth.emplace(density, effects, others);
}

void Sweep::centre(const std::vector<bool>& is_centred) {
  std::vector<std::uint32_t> effects;
  std::vector<std::uint32_t> others;
  for (std::size_t i = 0; i < smooth->unknowns().size(); ++i)
    (i < smooth->effects() && !is_centred[i] ? effects : others).push_back(smooth->unknowns()[i]);
  smooth.emplace(density, effects, others);
}

const SiteMoves& Sweep::site_moves() const {
  std::call_once(has_site_moves_, [&] { site_moves_.emplace(density, sites); });
  return *site_moves_;
}

void Sweep::explain(std::vector<std::string>& notes) const {
  if (smooth && smooth->effects() > 0) {
    notes.push_back(
        fmt::format("The normal effects {} are non-centred, each as far as its data are weak.",
                    describe_unknowns(density, smooth->unknowns().first(smooth->effects()))));
  }
  if (block) {
    std::vector<std::uint32_t> members = block->unknowns;
    std::ranges::sort(members);
    notes.push_back(fmt::format(block->is_exact
                                    ? fmt::runtime("{} ({} in all) are jointly normal, and are "
                                                   "drawn at once by a sparse Cholesky factor.")
                                    : fmt::runtime("{} ({} in all) are nearly normal, and NUTS "
                                                   "moves them under a sparse Cholesky factor."),
                                describe_unknowns(density, members), with_commas(members.size())));
    if (!block->hyperparameters.empty())
      notes.push_back(fmt::format("Metropolis and slice steps move {}, and the block with them.",
                                  describe_unknowns(density, block->hyperparameters)));
  } else if (smooth) {
    notes.push_back(fmt::format("NUTS moves {} together.",
                                count_of(smooth->unknowns().size(), "continuous unknown")));
  }
  if (sites.empty()) return;
  notes.push_back(fmt::format("Gibbs and slice sampling move {} one at a time{}.",
                              describe_unknowns(density, sites),
                              smooth ? ", since no gradient guides them" : ""));
}

Chain::Chain(const Sweep& sweep, Vector start, const Context& context, std::uint64_t number)
    : state(std::move(start)),
      random(context.seed, Purpose::chains, number),
      sweep_(&sweep),
      context_(&context) {
  if (sweep.block) block_.emplace(*sweep.block, *sweep.smooth);
  if (sweep.smooth && !sweep.block) evaluator_.emplace(*sweep.smooth);
}

LogDensityFunction Chain::density_function() {
  return [this](std::span<const double> position, std::span<double> gradient) {
    if (sweep_->is_slow() && context_->must_stop()) return -HUGE_VAL;
    return block_ ? (*block_)(position, gradient) : (*evaluator_)(position, gradient);
  };
}

void Chain::retune(const Tuning& tuning) {
  if (block_) block_->enter(state, tuning.block);
  if (evaluator_) start_from(evaluator_->enter(state, tuning.likelihoods));
}

void Chain::start_from(const Vector& position) {
  point_.gradient = point_.position = position;
  point_.log_density =
      block_ ? (*block_)(position, point_.gradient) : (*evaluator_)(position, point_.gradient);
}

void Chain::restart_adaptation(const Tuning& tuning) {
  if (!sweep_->uses_nuts()) return;
  if (block_) start_from(block_->standardized());
  const double step =
      trajectory_.find_step(point_, density_function(), {tuning.metric, tuning.step, 0}, random);
  // One step from one point is a rough guide, so it only settles the order of magnitude.
  const bool is_near = step < 3 * tuning.step && step > tuning.step / 3;
  adaptation_ = {is_near ? tuning.step : step, tuning.target_acceptance};
}

void Chain::follow_gradient(const Tuning& tuning, bool adapts) {
  constexpr std::size_t max_outside = 4;
  // A step that varies a little cannot resonate with an orbit, and a short one may enter a neck.
  const double step = adapts ? adaptation_.step() : tuning.step * (0.85 + 0.3 * random.uniform());
  const Trajectory::Outcome outcome = trajectory_.move(
      point_, density_function(), {tuning.metric, step, tuning.max_doublings}, random);
  if (adapts) adaptation_.learn(outcome.acceptance);
  if (evaluator_ && outcome.left_support && counts.outside.size() < max_outside)
    evaluator_->leave(trajectory_.last_position(), counts.outside.emplace_back(state));

  counts.divergences += outcome.diverged ? 1 : 0;
  counts.acceptance += outcome.acceptance;
  const auto size = static_cast<double>(point_.position.size());
  counts.work +=
      static_cast<double>(outcome.steps + 1) *
      (sweep_->smooth->work() + 100 + size * (2 + 0.3 * static_cast<double>(tuning.metric.rank())));
}

void Chain::move_block(const Tuning& tuning, bool adapts) {
  counts.proposals_taken += block_->move_hyperparameters(random);
  if (sweep_->uses_nuts()) {
    start_from(block_->standardized());
    follow_gradient(tuning, adapts);
    block_->set_standardized(point_);
  }
  block_->leave(state);
  log_density = block_->log_marginal();
  counts.work += block_->take_work();
}

/// Maps the chain's place about one mode to the like place about another, and puts that to
/// Metropolis's test. The pair is drawn whatever the place, so the way back is as probable.
void Chain::jump_between_modes(std::span<const ModeShape> modes) {
  const std::size_t first = random.below(modes.size());
  const ModeShape& from = modes[first];
  const ModeShape& to = modes[(first + 1 + random.below(modes.size() - 1)) % modes.size()];
  GradientPoint there = point_;
  double log_jacobian = 0;
  for (std::size_t i = 0; i < there.position.size(); ++i) {
    const double ratio = to.scales[i] / from.scales[i];
    there.position[i] = to.position[i] + ratio * (point_.position[i] - from.position[i]);
    log_jacobian += std::log(ratio);
  }
  there.log_density = (*evaluator_)(there.position, there.gradient);
  const double gain = there.log_density + log_jacobian - point_.log_density;
  if (gain < HUGE_VAL && std::log1p(-random.uniform()) < gain) point_ = std::move(there);
}

void Chain::advance(const Tuning& tuning, bool adapts) {
  if (!sweep_->sites.empty()) {
    const SiteMoves& moves = sweep_->site_moves();
    log_density =
        moves.sweep(state, site_memory_, adapts, context_->options().scan == Scan::random, random);
    counts.work += moves.work();
    retune(tuning);
  }
  if (block_) move_block(tuning, adapts);
  if (evaluator_) {
    follow_gradient(tuning, adapts);
    if (!adapts && !tuning.modes.empty()) jump_between_modes(tuning.modes);
    evaluator_->leave(point_.position, state);
    log_density = point_.log_density;
  }
  counts.work += 50;
  ++counts.sweeps;
  remember();
}

void Chain::remember() {
  // More states would make the metric a little better, and slower to fit.
  const std::size_t room =
      std::clamp<std::size_t>((std::size_t{1} << 20U) / (state.size() + 1), 8, 128) / 2 * 2;
  if (counts.sweeps % spacing_ != 0) return;
  history_.push_back(state);
  if (history_.size() < room) return;
  for (std::size_t i = 0; i < room / 2; ++i) history_[i] = std::move(history_[2 * i + 1]);
  history_.resize(room / 2);
  spacing_ *= 2;
}

void Chain::forget() {
  counts = {};
  history_.clear();
  spacing_ = 1;
}

}  // namespace posteriori::detail
