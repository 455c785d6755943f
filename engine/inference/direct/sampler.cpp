#include "inference/direct/sampler.hpp"

#include <algorithm>
#include <cstring>

#include "inference/diagnostics/missed_mass.hpp"
#include "inference/direct/beam.hpp"
#include "inference/map/backtracking.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {

std::size_t DirectSampler::block_size() const {
  // Long columns spread the cost of a call, but a block is best kept in the second-level cache.
  constexpr std::size_t cached_bytes = std::size_t{384} << 10U;
  constexpr std::size_t max_bytes = std::size_t{32} << 20U;
  const std::size_t columns = layout().columns() + 1 + sizeof(float) * traits_.scratch_entries +
                              sizeof(double) * traits_.number_rows;
  const std::size_t min_cached = traits_.number_rows > 0 ? 256 : 1024;
  std::size_t lanes = traits_.max_lanes;
  while (!traits_.resampled && lanes > min_cached && lanes * columns > cached_bytes) lanes /= 2;
  while (lanes > chunk_lanes && lanes * columns > max_bytes) lanes /= 2;
  return lanes;
}

Block DirectSampler::make_block() const {
  Block block(layout().columns() + traits_.spare_columns, block_size(), traits_.scratch_entries);
  block.numbers = LaneMatrix(traits_.number_rows, block.columns.lanes() / chunk_lanes);
  return block;
}

void DirectSampler::fill(Block& block, std::size_t draws, Random& random) const {
  block.draws = draws;
  block.columns.use_lanes(draws);
  const std::size_t lanes = block.columns.lanes();
  if (traits_.even) {
    std::memset(block.weights.data(), 1, draws);
    std::memset(block.weights.data() + draws, 0, lanes - draws);
    block.rounded = {.total = static_cast<std::uint32_t>(draws)};
    draw(block, random);
    block.rounded.total_of_squares = block.rounded.total;
  } else {
    std::memset(block.log_weights.data(), 0, draws * sizeof(double));
    std::fill_n(block.log_weights.data() + draws, lanes - draws, log_zero);
    draw(block, random);
    block.rounded = round_weights({block.log_weights.data(), lanes},
                                  static_cast<std::uint32_t>(random.next()), block.weights.data());
  }
}

std::vector<Var> DiscreteDirectSampler::searched_variables() const {
  return traits_.even ? std::vector<Var>() : relevant_variables(graph_);
}

std::vector<double> DiscreteDirectSampler::search_for_mass(std::span<const State> best_draw,
                                                           double work,
                                                           const Context& context) const {
  constexpr double draws_per_beam_lane = 10;  // In work.
  ProvenMasses proven = prove_by_climbing(graph_, best_draw, work / 2, context);
  if (traits_.proposal != nullptr && !traits_.proposal->exact()) {
    const auto width = static_cast<std::size_t>(work / (draws_per_beam_lane * traits_.work));
    Block block = make_block();
    block.columns.use_lanes(std::clamp(width, chunk_lanes, block_size()));
    prove_by_beam(*traits_.proposal, block, proven);
  }
  std::vector<double> cells;
  for (const std::vector<double>& logs : proven)
    cells.insert(cells.end(), logs.begin(), logs.end());
  return cells;
}

bool DiscreteDirectSampler::finds_possible_state(const Context& context) const {
  Context untimed = context;
  untimed.budget.deadline.reset();
  ScalarRandom random(context.seed, Purpose::checks, 0);
  std::vector<State> assignment(graph_.size());
  return Backtracking(graph_)
      .find(random, Guide::weights, work_per_second / 50, untimed, assignment)
      .found;
}

}  // namespace posteriori::detail
