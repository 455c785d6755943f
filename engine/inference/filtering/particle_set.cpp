#include "inference/filtering/particle_set.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/lane_math.hpp"
#include "kernels/log_sum.hpp"
#include "kernels/matrix.hpp"
#include "kernels/resample.hpp"
#include "model/defensive_draw.hpp"

namespace posteriori::detail {

ParticleSet::ParticleSet(const ParticleLayout& layout, std::size_t size, const Random& random)
    : layout_(&layout),
      size_(size),
      random_(random),
      accepted_(layout.rows, whole_chunks(size) / chunk_lanes),
      ancestors_(whole_chunks(size) + 1),
      tried_(accepted_),
      weights_(whole_chunks(size)) {}

void ParticleSet::spread_from(const ParticleSet& single) {
  std::copy_n(single.accepted_.chunk(), layout_->rows, accepted_.chunk());
  resampled_ = is_even_ = true;
  log_evidence_ = single.log_evidence_;
}

void ParticleSet::replace_with(const ParticleSet& other) {
  const Random own = random_;
  *this = other;
  random_ = own;
}

void ParticleSet::gather(std::size_t chunk, LaneMatrix& inputs) const {
  const std::size_t carried = layout_->weight_row;
  if (!resampled_) {
    std::copy_n(accepted_.chunk(chunk), carried + 1, inputs.chunk());
    for (double& log_weight : inputs[carried]) log_weight -= log_mean_weight_;
    return;
  }
  const std::uint32_t* ancestors = &ancestors_[chunk * chunk_lanes];
  for (std::size_t row = 0; row < carried + (is_even_ ? 0 : 1); ++row) {
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      inputs[row][lane] = accepted_.at(row, ancestors[lane]);
    }
  }
  if (is_even_) inputs[carried].fill(0);
}

void ParticleSet::try_step(const StepProgram& program, Readings readings) {
  if (inputs_.size() < program.input_rows()) inputs_ = LaneMatrix(program.input_rows());
  std::size_t row = layout_->weight_row;
  for (const Question::Setting& reading : readings) inputs_[++row].fill(reading.value);
  const std::size_t branches = program.branches();
  weights_.resize(whole_chunks(size_) * branches);
  if (tried_.chunks() < weights_.size() / chunk_lanes)
    tried_ = LaneMatrix(layout_->rows, weights_.size() / chunk_lanes);
  for (std::size_t first = 0; first < size_; first += chunk_lanes) {
    gather(first / chunk_lanes, inputs_);
    const std::size_t lanes = std::min(chunk_lanes, size_ - first);
    for (std::size_t branch = 0; branch < branches; ++branch) {
      // Branch by branch, so that the copies of a path stay side by side.
      const std::size_t chunk = (branch * whole_chunks(size_) + first) / chunk_lanes;
      LaneVector* particles = tried_.chunk(chunk);
      if (branches > 1 || first == 0) inputs_[row + 1].fill(static_cast<double>(branch));
      program.run(inputs_.chunk(), particles, lanes, scratch_, random_);
      LaneVector& logs = particles[layout_->weight_row];
      std::fill(logs.begin() + lanes, logs.end(), log_zero);
      std::copy(logs.begin(), logs.end(), &weights_[chunk * chunk_lanes]);
    }
  }
  const double top = relative_weights(weights_, weights_.data());
  total_ = top == log_zero ? 0 : std::reduce(weights_.begin(), weights_.end());
  if (top == HUGE_VAL || std::isnan(total_)) {
    throw InputError("a reading has no finite density under one of the particles");
  }
  ess_ = total_ * total_ /
         std::transform_reduce(weights_.begin(), weights_.end(), weights_.begin(), 0.0);
  log_gain_ = top + std::log(total_ / static_cast<double>(size_));
}

double ParticleSet::surprise(const StepProgram& program) {
  double actual = 0;
  for (std::size_t lane = 0; lane < weights_.size(); ++lane) {
    if (weights_[lane] > 0) actual += weights_[lane] / total_ * tried_.at(layout_->fit_row, lane);
  }
  gather(0, inputs_);
  LaneVector typical = program.typical_fit(inputs_.chunk(), scratch_, random_);
  for (double& entry : typical) entry = std::isfinite(entry) ? entry : actual;
  const double mean = std::reduce(typical.begin(), typical.end()) / chunk_lanes;
  for (double& entry : typical) entry -= mean;
  return mean - actual - std::max(0.5, euclidean_norm(typical) / std::sqrt(chunk_lanes));
}

TailDraws ParticleSet::tail_draws(const StepProgram& program, std::span<const std::size_t> rows) {
  // More would find lighter tails, and slow every step.
  constexpr std::size_t max_chunks = 8;
  const std::size_t chunks = std::min(max_chunks, size_ / chunk_lanes);
  const double log_total = log_gain_ + std::log(static_cast<double>(chunks * chunk_lanes));
  TailDraws draws{.values = std::vector<std::vector<double>>(rows.size())};
  LaneMatrix results(layout_->rows);
  for (std::size_t chunk = 0; chunk < chunks && program.branches() == 1; ++chunk) {
    gather(chunk, inputs_);
    program.run(inputs_.chunk(), results.chunk(), chunk_lanes, scratch_, random_);
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double log_weight = results[layout_->weight_row][lane] - log_total;
      if (!(log_weight > min_tail_weight)) continue;
      draws.log_weights.push_back(log_weight);
      for (std::size_t i = 0; i < rows.size(); ++i)
        draws.values[i].push_back(results[rows[i]][lane]);
    }
  }
  return draws;
}

/// A rare branch may be confirmed only by later readings. So each of the likeliest paths gets a
/// particle, and the others a chance of one (Fearnhead and Clifford, 2003).
std::vector<double> ParticleSet::weights_by_path() {
  const auto for_each_path = [&](const auto& visit) {
    for (std::size_t first = 0, end = 0; first < weights_.size(); first = end) {
      while (end < weights_.size() && weights_[end] == weights_[first]) ++end;
      if (weights_[first] > 0)
        visit(first, end, weights_[first] * static_cast<double>(end - first));
    }
  };
  std::vector<double> uncertain;
  for_each_path([&](std::size_t, std::size_t, double weight) { uncertain.push_back(weight); });
  double places = std::ceil(static_cast<double>(size_) / 5);
  double threshold = 0;
  for (std::size_t certain = 1; certain > 0 && places > 0; places -= static_cast<double>(certain)) {
    const double share = std::reduce(uncertain.begin(), uncertain.end()) / places;
    certain = std::erase_if(uncertain, [&](double weight) { return weight >= share; });
    threshold = share;
  }
  // 1.5 makes up for all that is added to the total. Without the random part, every replicate
  // could round its counts alike, and their spread would hide that error.
  const double one_particle = (1.5 + random_.uniform() / 2) * total_ / static_cast<double>(size_);
  std::vector<double> raised(weights_.begin(), weights_.end());
  for_each_path([&](std::size_t first, std::size_t end, double weight) {
    const double each =
        one_particle * (weight / std::max(weight, threshold)) / static_cast<double>(end - first);
    for (std::size_t lane = first; lane < end; ++lane) raised[lane] += each;
  });
  return raised;
}

/// Each state that has particles gets a share of them, however small its weight, since later
/// readings may bring it back.
std::vector<double> ParticleSet::protective_weights() {
  const std::vector<std::size_t>& states = layout_->lagged_states;
  const double floor = 0.2 / static_cast<double>(std::max<std::size_t>(
                                 std::reduce(states.begin(), states.end()), 1));
  const bool has_branched = weights_.size() > whole_chunks(size_);
  std::vector<double> raised = has_branched ? weights_by_path() : std::vector<double>();
  for (std::size_t row = 0; row < states.size(); ++row) {
    if (states[row] == 0) continue;
    const auto for_each_particle = [&](const auto& visit) {
      for (std::size_t lane = 0; lane < weights_.size(); ++lane) {
        const double log_weight = tried_.at(layout_->weight_row, lane);
        if (log_weight > log_zero)
          visit(lane, static_cast<std::size_t>(tried_.at(row, lane)), log_weight);
      }
    };
    std::vector<double> shares(states[row]);
    std::vector<double> largest(states[row], log_zero);
    for_each_particle([&](std::size_t lane, std::size_t state, double log_weight) {
      shares[state] += weights_[lane];
      largest[state] = std::max(largest[state], log_weight);
    });
    std::vector<double> sums(states[row]);
    for_each_particle([&](std::size_t, std::size_t state, double log_weight) {
      if (shares[state] < floor * total_) sums[state] += std::exp(log_weight - largest[state]);
    });
    if (std::reduce(sums.begin(), sums.end()) == 0) continue;
    if (raised.empty()) raised.assign(weights_.begin(), weights_.end());
    for_each_particle([&](std::size_t lane, std::size_t state, double log_weight) {
      if (sums[state] > 0)
        raised[lane] += floor * total_ * std::exp(log_weight - largest[state]) / sums[state];
    });
  }
  return raised;
}

void ParticleSet::accept_step() {
  const std::vector<double> raised = size_ > 1 ? protective_weights() : std::vector<double>();
  std::swap(accepted_, tried_);
  log_evidence_ += log_gain_;
  log_mean_weight_ = log_gain_;
  is_even_ = raised.empty();
  resampled_ =
      !is_even_ || weights_.size() > whole_chunks(size_) || 2 * ess_ < static_cast<double>(size_);
  if (!resampled_) return;
  const double total = is_even_ ? total_ : std::reduce(raised.begin(), raised.end());
  resample_systematically<double>(is_even_ ? std::span<const double>(weights_) : raised, total,
                                  random_.uniform(), std::span(ancestors_).first(size_ + 1));
  const double log_total = log_gain_ + std::log(static_cast<double>(size_));
  for (std::size_t lane = 0; lane < raised.size(); ++lane) {
    if (raised[lane] > 0)
      accepted_.chunk(lane / chunk_lanes)[layout_->weight_row][lane % chunk_lanes] -=
          log_total + std::log(raised[lane] / total);
  }
}

}  // namespace posteriori::detail
