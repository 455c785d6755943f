#include "inference/direct/bucket_messages.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "compile/indexing.hpp"
#include "kernels/lane_tables.hpp"
#include "kernels/log_sum.hpp"

namespace posteriori::detail {
namespace {

constexpr double min_claim = 0.1;
/// Of an even share. Smaller weights lower the bound a little more, but make the passes unstable.
constexpr double min_weight = 0.3;

}  // namespace

BucketMessages::BucketMessages(const FactorGraph& graph, const Partition& partition,
                               const Context& context)
    : graph_(graph),
      partition_(partition),
      context_(context),
      factors_(graph.factors.size()),
      parts_(partition.parts.size()),
      product_(graph),
      log_bound_(std::numeric_limits<double>::infinity()),
      last_log_bound_(log_bound_) {
  for (const Bucket& bucket : partition.buckets) {
    for (std::uint32_t part = bucket.first; part < bucket.end; ++part) {
      const MiniBucket& shape = partition.parts[part];
      for (const std::uint32_t number : shape.factors) load_factor(number);
      parts_[part].message = {{shape.scope.begin() + 1, shape.scope.end()},
                              std::vector<float>(entries(graph, shape.separator()))};
      if (!bucket.split()) continue;
      parts_[part].shift = {bucket.shared, std::vector<float>(entries(graph, bucket.shared))};
      // The bound is tightest when the part that depends most on the variable has the most weight.
      parts_[part].weight = min_claim + shape.coupling;
    }
    if (bucket.split()) reweigh(bucket, std::vector<double>(bucket.end - bucket.first));
  }
  pass_forth(true);
}

void BucketMessages::load_factor(std::uint32_t number) {
  const LogFactor& factor = graph_.factors[number];
  const double largest = *std::max_element(factor.logs.begin(), factor.logs.end());
  if (largest == log_zero) throw_impossible();
  factors_scale_ += largest;
  LogTable& table = factors_[number];
  table.scope = factor.scope;
  std::erase_if(table.scope, [&](Var variable) { return graph_.states[variable] == 1; });
  table.logs.reserve(factor.logs.size());
  for (const double log : factor.logs) table.logs.push_back(lane_log(log - largest));
}

/// A step down the bound's gradient by each weight, which is that part's conditional entropy.
void BucketMessages::reweigh(const Bucket& bucket, std::span<const double> entropies) {
  const auto parts = std::span(parts_).subspan(bucket.first, entropies.size());
  const double floor = min_weight / static_cast<double>(parts.size());
  double mean = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) mean += parts[i].weight * entropies[i];
  double total = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const double ratio = std::exp(step_ * (mean - entropies[i]));
    total += parts[i].weight = std::max(floor, parts[i].weight * ratio);
  }
  for (Part& part : parts) part.weight /= total;
}

void BucketMessages::form_product(const Bucket& bucket, std::uint32_t part, bool with_return) {
  context_.require_time("building the proposal");
  const MiniBucket& shape = partition_.parts[part];
  product_.reset(bucket.variable, shape.separator());
  for (const std::uint32_t number : shape.factors) product_.multiply(factors_[number]);
  for (const std::uint32_t child : shape.children) product_.multiply(parts_[child].message);
  if (bucket.split()) product_.multiply(parts_[part].shift);
  if (with_return && !shape.separator().empty()) product_.multiply(parts_[part].message);
  product_.raise(1 / parts_[part].weight);
}

void BucketMessages::match(const Bucket& bucket) {
  // Each part gives up its own belief, and then takes its share of what they all gave up.
  std::vector<double> pooled(entries(graph_, bucket.shared));
  std::vector<double> entropies;
  for (std::uint32_t number = bucket.first; number < bucket.end; ++number) {
    form_product(bucket, number, true);
    entropies.push_back(product_.conditional_entropy());
    product_.to_weights();
    const std::span<const float> belief = product_.log_marginal(bucket.shared);
    Part& part = parts_[number];
    for (std::size_t i = 0; i < pooled.size(); ++i) {
      const double given = step_ * part.weight * belief[i];
      part.shift.logs[i] -= static_cast<float>(given);
      pooled[i] += given;
    }
  }
  for (Part& part : std::span(parts_).subspan(bucket.first, entropies.size())) {
    for (std::size_t i = 0; i < pooled.size(); ++i) {
      part.shift.logs[i] += static_cast<float>(part.weight * pooled[i]);
    }
  }
  reweigh(bucket, entropies);
}

void BucketMessages::send(const Bucket& bucket, std::uint32_t part) {
  form_product(bucket, part, false);
  const std::span<const float> sums = product_.log_sums();
  const float largest = *std::max_element(sums.begin(), sums.end());
  if (largest < lane_log_floor) throw_impossible();
  const auto weight = static_cast<float>(parts_[part].weight);
  parts_[part].log_scale = parts_[part].weight * largest;
  std::transform(sums.begin(), sums.end(), parts_[part].message.logs.begin(), [=](float sum) {
    return sum < lane_log_floor ? lane_log_zero : weight * (sum - largest);
  });
}

void BucketMessages::send_back(const Bucket& bucket, std::uint32_t part) {
  bool formed = false;
  for (const std::uint32_t child : partition_.parts[part].children) {
    if (!partition_.parts[child].approximate) continue;
    if (!std::exchange(formed, true)) {
      form_product(bucket, part, true);
      product_.to_weights();
    }
    std::vector<float>& logs = parts_[child].message.logs;
    const std::span<const float> belief = product_.log_marginal(parts_[child].message.scope);
    const auto weight = static_cast<float>(parts_[child].weight);
    std::transform(
        logs.begin(), logs.end(), belief.begin(), logs.begin(),
        [=](float sent, float log) { return sent < lane_log_floor ? 0 : weight * log - sent; });
  }
}

void BucketMessages::pass_forth(bool first) {
  double total = factors_scale_;
  for (const Bucket& bucket : partition_.buckets) {
    if (bucket.split()) match(bucket);
    for (std::uint32_t part = bucket.first; part < bucket.end; ++part) {
      if (first || partition_.parts[part].approximate) send(bucket, part);
      total += parts_[part].log_scale;
    }
  }
  if (total > std::exchange(last_log_bound_, total)) step_ /= 2;
  log_bound_ = std::min(log_bound_, total);
}

void BucketMessages::tighten() {
  for (auto bucket = partition_.buckets.rbegin(); bucket != partition_.buckets.rend(); ++bucket) {
    for (std::uint32_t part = bucket->first; part < bucket->end; ++part) send_back(*bucket, part);
  }
  pass_forth(false);
}

double BucketMessages::log_scale() const {
  double total = factors_scale_;
  for (const Bucket& bucket : partition_.buckets) {
    if (!bucket.split()) total += parts_[bucket.first].log_scale;
  }
  return total;
}

double BucketMessages::rounding() const {
  double total = 0;
  for (const Part& part : parts_) total += 1 + std::abs(part.log_scale);
  return std::numeric_limits<float>::epsilon() * total;
}

}  // namespace posteriori::detail
