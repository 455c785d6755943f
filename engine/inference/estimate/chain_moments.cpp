#include "inference/estimate/chain_moments.hpp"

#include <algorithm>
#include <cmath>

namespace posteriori::detail {

double ChainMoments::mean(std::size_t cell) const {
  return sums[cell] / (static_cast<double>(chains) * static_cast<double>(length));
}

double ChainMoments::spread(std::size_t cell) const {
  const auto count = static_cast<double>(chains);
  const auto sweeps = static_cast<double>(length);
  const double residual = std::max(0.0, squares[cell] - sums[cell] * sums[cell] / count);
  return residual / std::max(1.0, count - 1) / (sweeps * sweeps);
}

double ChainMoments::share(std::size_t cell) const {
  // Keeps a few brief visits to a very rare state from passing for disagreement. One stuck chain
  // in several hundred still stands out.
  constexpr double min_variance = 0.002;
  const double p = mean(cell);
  return std::min(1.0, spread(cell) / (p * (1 - p) + min_variance));
}

double ChainMoments::largest_share(std::size_t cells) const {
  double largest = 0;
  for (std::size_t cell = 0; cell < cells; ++cell) largest = std::max(largest, share(cell));
  return largest;
}

double potential_scale_reduction(double share, std::uint64_t length) {
  const double within = std::max(1 - share, 1e-4);
  return std::max(1.0, std::sqrt((1 - 1 / static_cast<double>(length)) / within));
}

ChainNumbers::ChainNumbers(std::span<const Quantity> quantities, std::size_t chains)
    : quantities_(quantities),
      chains_(chains),
      in_use_(1, whole_chunks(chains) / chunk_lanes),
      chunks_(whole_chunks(chains) / chunk_lanes) {
  for (std::size_t chain = 0; chain < chains; ++chain) {
    in_use_.chunk(chain / chunk_lanes)[0][chain % chunk_lanes] = 1;
  }
}

void ChainNumbers::restart(std::span<const LaneMatrix* const> current) {
  units_.clear();
  for (std::size_t row = 0; row < quantities_.size(); ++row) {
    std::vector<double> values;
    for (const LaneMatrix* chunk : current) {
      values.insert(values.end(), (*chunk)[row].begin(), (*chunk)[row].end());
    }
    units_.push_back(standardize(quantities_[row], values));
  }
  chunks_.assign(current.size(),
                 {LaneMatrix(4 * quantities_.size()),
                  std::vector(quantities_.size(),
                              LogHistogram(draws_to_keep(quantities_.size()) / current.size()))});
}

void ChainNumbers::add(std::size_t chunk, const LaneMatrix& numbers,
                       const std::optional<LaneVector>& weights) {
  LaneVector plain;
  plain.fill(1);
  LaneVector counted = *in_use_.chunk(chunk);
  if (weights)
    std::transform(counted.begin(), counted.end(), weights->begin(), counted.begin(),
                   std::multiplies());
  for (std::size_t row = 0; row < units_.size(); ++row) {
    const Standardization& units = units_[row];
    if (units.quantity->fixed) continue;
    const LaneVector values = numbers[row];
    const LaneVector weight = weights && units.quantity->reported ? *weights : plain;
    const double centre = units.centre;
    const double inverse = 1 / units.scale;
    LaneVector* sums = chunks_[chunk].sums.chunk() + 4 * row;
    for (std::size_t lane = 0; lane < chunk_lanes; ++lane) {
      const double z = (values[lane] - centre) * inverse;
      const double nearness = 1 / (1 + std::abs(z));
      sums[0][lane] += weight[lane] * z;
      sums[1][lane] += weight[lane] * z * z;
      sums[2][lane] += weight[lane] * nearness;
      sums[3][lane] += weight[lane] * nearness * nearness;
    }
    if (!units.quantity->reported) continue;
    chunks_[chunk].bins[row].add(numbers, row, chunk_lanes, counted.data(), units,
                                 units.is_binned());
  }
}

ChainNumbers::Spread ChainNumbers::spread(std::size_t row, std::uint64_t length) const {
  const auto sweeps = static_cast<double>(length);
  const auto chains = static_cast<double>(chains_);
  const auto sum = [&](std::size_t of, std::size_t chain) {
    return chunks_[chain / chunk_lanes].sums[of][chain % chunk_lanes];
  };
  Spread spread;
  double squares = 0;
  for (std::size_t chain = 0; chain < chains_; ++chain) {
    spread.mean += sum(row, chain) / sweeps / chains;
    squares += sum(row + 1, chain);
  }
  for (std::size_t chain = 0; chain < chains_; ++chain) {
    const double gap = sum(row, chain) / sweeps - spread.mean;
    const double share = sum(row + 1, chain) / squares;
    spread.between += gap * gap / std::max(1.0, chains - 1);
    spread.concentration += share * share;
    const double excess = (sum(row + 1, chain) - squares / chains) / sweeps - 2 * spread.mean * gap;
    spread.between_variances += excess * excess / std::max(1.0, chains - 1);
  }
  spread.concentration -= 1 / chains;
  spread.variance = squares / sweeps / chains - spread.mean * spread.mean;
  return spread;
}

double ChainNumbers::Spread::share(double min_variance) const {
  if (!std::isfinite(variance)) return 1;
  return variance > 1e-12 * mean * mean ? std::min(1.0, between / (variance + min_variance)) : 0;
}

double ChainNumbers::largest_share(std::uint64_t length) const {
  // As for states: a few brief visits to a very rare value are not disagreement.
  constexpr double min_variance = 0.002;
  double largest = 0;
  for (std::size_t row = 0; row < units_.size(); ++row) {
    largest = std::max({largest, spread(4 * row, length).share(min_variance),
                        spread(4 * row + 2, length).share(min_variance)});
  }
  return largest;
}

std::vector<NumberEstimate> ChainNumbers::read(std::uint64_t length, const SampleSize& size,
                                               double remembered) const {
  std::vector<NumberEstimate> estimates;
  for (std::size_t row = 0; row < units_.size() && quantities_[row].reported; ++row) {
    const Spread own = spread(4 * row, length);
    const double bias = remembered * own.share(0) * std::sqrt(std::max(own.variance, 0.0));
    const auto merged = [this, row] {
      LogHistogram all(draws_to_keep(quantities_.size()));
      for (const Chunk& each : chunks_) all.merge(each.bins[row]);
      return all;
    };
    estimates.push_back({units_[row], size, own.mean, own.variance,
                         own.between / static_cast<double>(chains_) + bias * bias,
                         std::sqrt(own.between_variances / static_cast<double>(chains_)),
                         own.concentration, merged,
                         potential_scale_reduction(own.share(0), length)});
  }
  return estimates;
}

}  // namespace posteriori::detail
