#include "inference/direct/resampling_stream.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "inference/direct/weights.hpp"

namespace posteriori::detail {
namespace {

/// What may be spent on making resampled draws distinct: this much in all, or these many raw draws
/// for each one sent, whichever is more.
constexpr double resampling_work = work_per_second;
constexpr double min_oversampling = 20;

}  // namespace

ResamplingStream::ResamplingStream(const DirectSampler& sampler, const Context& context,
                                   Weights weights)
    : sampler_(sampler),
      context_(context),
      weights_(weights),
      // A rejected draw is abandoned, so an even sampler has no raw draws to give.
      raw_(weights == Weights::raw && !sampler.traits().even),
      random_(context.seed, Purpose::planning, 0),
      carry_(random_.uniform()),
      blocks_(context.executor().workers(), sampler.make_block()) {
  if (!raw_) log_unit_ = choose_unit();
  blocks_used_ = 0;
}

Block& ResamplingStream::next_block(Purpose purpose) {
  if (blocks_used_ % blocks_.size() == 0) {
    context_.executor().for_each(blocks_.size(), [&](std::size_t job, std::size_t /*worker*/) {
      Random random(context_.seed, purpose, blocks_used_ + job);
      sampler_.fill(blocks_[job], sampler_.block_size(), random);
    });
  }
  return blocks_[blocks_used_++ % blocks_.size()];
}

/// A pilot run finds the scale of the weights, and whether there are any.
double ResamplingStream::choose_unit() {
  const auto wanted = static_cast<double>(context_.budget.samples.value());
  const double affordable =
      std::max(resampling_work / (sampler_.traits().work + 1), min_oversampling * wanted);
  const double enough = sampler_.traits().even ? 1 : 4096;
  Tally pilot(0);
  double largest = log_zero;
  for (bool more = true; more; more = more && !context_.must_stop()) {
    const Block& block = next_block(Purpose::pilot);
    pilot.add(block.draws, block.rounded, {});
    largest = std::max(largest, block.rounded.log_unit + std::log(largest_rounded_weight));
    const double share = static_cast<double>(pilot.draws()) / affordable;
    more = pilot.weightless() ? share < 1 : pilot.effective_draws() < enough && share < 0.25;
  }
  if (pilot.weightless()) refuse_weightless(sampler_, pilot.draws(), context_);
  return std::min(largest, pilot.log_mean_weight().value + std::log(affordable / wanted));
}

/// How many times the draw in this lane is to be sent.
std::uint64_t ResamplingStream::copies(std::size_t lane) {
  if (raw_) return 1;
  if (sampler_.traits().even) return block_->weights[lane];
  carry_ += std::min(std::exp(block_->log_weights[lane] - log_unit_),
                     static_cast<double>(*context_.budget.samples));
  const auto whole = static_cast<std::uint64_t>(carry_);
  carry_ -= static_cast<double>(whole);
  return whole;
}

Draws ResamplingStream::next(std::uint64_t max, const std::function<void(Block&)>& count) {
  const auto has_lanes = [&] { return lane_ < std::min(block_->draws, block_->columns.lanes()); };
  if (block_ == nullptr || (copies_left_ == 0 && !has_lanes())) {
    Block& block = next_block(Purpose::draws);
    count(block);
    block_ = &block;
    lane_ = 0;
  }
  std::vector<std::uint32_t> lanes;
  for (const std::uint64_t room = std::min<std::uint64_t>(max, sampler_.block_size());
       lanes.size() < room;) {
    if (copies_left_ > 0) {
      lanes.push_back(lane_ - 1);
      --copies_left_;
      continue;
    }
    if (!has_lanes()) break;
    copies_left_ = std::min(copies(lane_++), max - lanes.size());
    chosen_ += static_cast<double>(copies_left_);
    squared_copies_ += static_cast<double>(copies_left_) * static_cast<double>(copies_left_);
  }
  if (!raw_ && !sampler_.traits().even) random_.shuffle(std::span(lanes));
  Draws draws;
  sampler_.schema().append(block_->columns, block_->numbers, lanes, draws);
  for (std::size_t i = 0; i < lanes.size() && weights_ == Weights::raw; ++i) {
    draws.log_weights.push_back(
        raw_ ? block_->log_weights[lanes[i]] + sampler_.schema().log_constant : 0);
  }
  return draws;
}

void ResamplingStream::amend(Summary& summary) const {
  // Each draw is exact, however few there are.
  if (sampler_.traits().even && !has_warning(summary, broken_envelope_code)) {
    summary.status = Status::estimated;
    summary.warnings.clear();
  }
  const double distinct = chosen_ > 0 ? chosen_ * chosen_ / squared_copies_ : 0;
  if (!raw_) summary.diagnostics.ess = std::min(distinct, summary.diagnostics.ess.value());
  if (distinct >= chosen_ / 4) return;
  summary.warnings.push_back(
      {"few-distinct",
       fmt::format(
           "resampling repeated draws so often that the {:.0f} are worth only {:.0f} distinct ones",
           chosen_, distinct),
       std::string(sampler_.traits().advice)});
}

}  // namespace posteriori::detail
