#include "inference/direct/continuous_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "compile/generated_quantities.hpp"
#include "inference/diagnostics/branches.hpp"
#include "inference/direct/sampler.hpp"
#include "inference/mcmc/tail_moves.hpp"
#include "kernels/log_sum.hpp"
#include "model/defensive_draw.hpp"

namespace posteriori::detail {
namespace {

GeneratedQuantities::Extras weight_terms(SymbolicModel& symbolic, const DrawDesign& design) {
  GeneratedQuantities::Extras extras{.own = {design.log_weight ? design.log_weight : design.kept},
                                     .factor = design.factor};
  if (design.acceptance)
    extras.own = {below(symbolic.graph.draw(Op::uniform), design.acceptance), design.acceptance};
  if (design.tail_weight) extras.own.push_back(design.tail_weight);
  return extras;
}

class ContinuousDirectSampler final : public DirectSampler {
 public:
  ContinuousDirectSampler(SymbolicModel& symbolic, DrawDesign design)
      : problem_(symbolic.problem),
        generated_(symbolic, weight_terms(symbolic, design)),
        design_(std::move(design)) {
    schema_ = generated_.schema;
    schema_.log_constant = design_.log_constant;
    schema_.normalized = schema_.normalized && !design_.acceptance;
    if (design_.log_weight) constant_weight_ = design_.log_weight.constant();
    traits_ = {.method = design_.method,
               .advice = design_.advice,
               .even = !design_.log_weight,
               .work = generated_.program().work() + 3 + static_cast<double>(layout().size()) +
                       10 * static_cast<double>(design_.inputs),
               .number_rows = generated_.rows()};
  }

  [[nodiscard]] Posterior run(const Context& context, const DrawSink* sink) const override {
    Posterior posterior = DirectSampler::run(context, sink);
    Diagnostics& found = posterior.summary.diagnostics;
    if (design_.acceptance && sink == nullptr)
      found.acceptance = found.ess.value() / static_cast<double>(posterior.summary.samples);
    if (constant_weight_) posterior.log_evidence = {*constant_weight_ + design_.log_constant};
    if (design_.conclude) design_.conclude(posterior, context);
    return posterior;
  }

  [[nodiscard]] TailDraws tail_draws(std::size_t count, const Context& context) const override {
    if (design_.factor) return {};
    std::unique_ptr<Solver> other;
    try {
      if (!design_.tail_weight) other = tail_sampler(problem_, context);
    } catch (const MethodError&) {
      return move_into_tails(problem_, count, context);
    }
    const DirectSampler& sampler = other ? static_cast<const DirectSampler&>(*other) : *this;
    TailDraws draws{.values = std::vector<std::vector<double>>(schema_.quantities.size())};
    Block block = sampler.make_block();
    Random random(context.seed, Purpose::checks, 2);
    for (std::size_t left = count; left > 0; left -= block.draws) {
      sampler.fill(block, std::min(left, sampler.block_size()), random);
      for (std::size_t lane = 0; lane < block.draws; ++lane) {
        if (block.log_weights[lane] > log_zero)
          draws.add(block.log_weights[lane], block.numbers.chunk(lane / chunk_lanes),
                    lane % chunk_lanes);
      }
    }
    if (draws.log_weights.empty()) return move_into_tails(problem_, count, context);
    const double total = log_sum(draws.log_weights);
    double squares = 0;
    for (double& log_weight : draws.log_weights) squares += std::exp(2 * (log_weight -= total));
    // Where a few draws hold all the weight, they say nothing of the tails.
    if (!(squares < 0.005)) return move_into_tails(problem_, count, context);
    try {
      SymbolicModel plain(problem_);
      plain.visit_relevant(SymbolicModel::draw_own);
      plain.visit_barren();
      draws.jumps = untaken_jumps(plain, nullptr, context);
    } catch (const MethodError&) {
      return move_into_tails(problem_, count, context);  // Only a proposal can draw some variable.
    }
    return draws;
  }

 private:
  void draw(Block& block, Random& random) const override {
    LaneMatrix inputs(design_.inputs);
    block.excess = 0;
    for (std::size_t first = 0; first < block.draws; first += chunk_lanes) {
      LaneVector* results = block.numbers.chunk(first / chunk_lanes);
      if (design_.prepare) design_.prepare(inputs, random);
      const bool whole =
          generated_.program().run(inputs.chunk(), results, block.registers, &random);
      if (whole) generated_.store_states(results, first, block.columns);
      for (std::size_t lane = 0; lane < std::min(chunk_lanes, block.draws - first); ++lane) {
        if (!traits_.even) {
          block.log_weights[first + lane] = log_weight(results, lane);
        } else if (!whole || !is_kept(results, lane, block)) {
          block.weights[first + lane] = 0;
          --block.rounded.total;
        }
      }
    }
  }

  [[nodiscard]] double log_weight(const LaneVector* results, std::size_t lane) const {
    const double weight = results[generated_.own_row(0)][lane];
    if (weight == log_zero || (design_.strays && std::isnan(weight))) return log_zero;
    if (design_.tail_weight) {
      // A formula need not hold where plain draws all but never go.
      constexpr double log_seldom = -7;
      const double own = results[generated_.own_row(1)][lane];
      if (!(own > min_tail_weight) || (own < log_seldom && !generated_.is_valid(results, lane)))
        return log_zero;
    }
    generated_.check(results, lane);
    if (weight == HUGE_VAL) throw InputError("a density is infinite at one of the draws");
    return std::isnan(weight) ? log_zero : weight;
  }

  bool is_kept(const LaneVector* results, std::size_t lane, Block& block) const {
    const bool kept = results[generated_.own_row(0)][lane] != 0;
    if (kept || !design_.strays) generated_.check(results, lane);
    if (kept && design_.acceptance) {
      block.excess = std::max(block.excess, results[generated_.own_row(1)][lane]);
    }
    return kept;
  }

  const ContinuousProblem& problem_;
  GeneratedQuantities generated_;
  DrawDesign design_;  ///< Its terms only say which were set: their graph may be gone.
  std::optional<double> constant_weight_;
};

}  // namespace

std::unique_ptr<Solver> make_direct_sampler(SymbolicModel& symbolic, DrawDesign design) {
  return std::make_unique<ContinuousDirectSampler>(symbolic, std::move(design));
}

}  // namespace posteriori::detail
