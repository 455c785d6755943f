#include "sampling/bucket_product.hpp"

#include <algorithm>
#include <cmath>

#include "elimination/table.hpp"
#include "kernels/lane_tables.hpp"
#include "plan/product.hpp"

namespace posteriori::detail {
namespace {

constexpr float least_marginal = 1e-30F;

/// Where the entries of a table over `scope` fall in one over `part`, as the sum of two short
/// lists.
struct Placement {
  Placement(const Plan& plan, std::span<const Var> scope, std::span<const Var> part) {
    std::size_t slow_axes = scope.size();
    for (std::size_t run = 1; slow_axes > 0 && run < 256;) run *= plan.states[scope[--slow_axes]];
    slow = projection(plan, scope.first(slow_axes), part);
    fast = projection(plan, scope.subspan(slow_axes), part);
  }

  /// Calls `visit(entry, offset)` for each entry from `entry` on.
  template <typename Visit>
  void walk(float* entry, std::size_t start, const Visit& visit) const {
    for (const std::int32_t outer : slow) {
      for (const std::int32_t inner : fast) visit(*entry++, start + outer + inner);
    }
  }

  std::vector<std::int32_t> slow;
  std::vector<std::int32_t> fast;
};

/// Growing a vector in place would for a moment hold it twice, and then too much.
void assign_zeros(Lanes<float>& numbers, std::size_t size) {
  if (size > numbers.capacity()) numbers = Lanes<float>();
  numbers.assign(size, 0);
}

}  // namespace

void absorb(const Plan& plan, LogTable& table, const LogTable& factor) {
  Placement(plan, table.scope, factor.scope)
      .walk(table.logs.data(), 0, [&](float& entry, std::size_t at) { entry += factor.logs[at]; });
}

template <typename Visit>
void BucketProduct::pair_entries(std::span<const Var> scope, const Visit& visit) {
  const Placement placement(plan_, others_, scope);
  const std::size_t stride = stride_of(plan_, scope, variable_);
  for (std::size_t state = 0; state < plan_.states[variable_]; ++state) {
    placement.walk(&entries_[state * lanes_], state * stride, visit);
  }
}

void BucketProduct::reset(Var variable, std::span<const Var> others) {
  variable_ = variable;
  others_ = others;
  const std::size_t rows = entries(plan_, others);
  lanes_ = whole_chunks(rows);
  assign_zeros(entries_, lanes_ * plan_.states[variable]);
  for (std::size_t first = 0; first < entries_.size(); first += lanes_) {
    std::fill_n(entries_.data() + first + rows, lanes_ - rows, lane_log_zero);
  }
}

void BucketProduct::multiply(const LogTable& factor) {
  const float* logs = factor.logs.data();
  pair_entries(factor.scope, [logs](float& entry, std::size_t at) { entry += logs[at]; });
}

void BucketProduct::raise(double power) {
  if (power == 1) return;
  for (float& entry : entries_) entry *= static_cast<float>(power);
}

std::span<const float> BucketProduct::log_sums() {
  assign_zeros(sums_, lanes_);
  sum_rows(entries_.data(), 1, plan_.states[variable_], lanes_, sums_.data());
  return std::span(sums_).first(entries(plan_, others_));
}

double BucketProduct::conditional_entropy() {
  constexpr float negligible = 10;
  const std::span<const float> sums = log_sums();
  const float largest = *std::max_element(sums.begin(), sums.end());
  double total = 0;
  double surprise = 0;
  for (std::size_t first = 0; first < entries_.size(); first += lanes_) {
    for (std::size_t row = 0; row < sums.size(); ++row) {
      const float log = entries_[first + row];
      if (log - largest < -negligible) continue;
      const float weight = std::exp(log - largest);
      total += weight;
      surprise += weight * (sums[row] - log);
    }
  }
  return total > 0 ? surprise / total : 0;
}

void BucketProduct::to_weights() { exponentiate(entries_); }

std::span<const float> BucketProduct::log_marginal(std::span<const Var> scope) {
  const std::size_t size = entries(plan_, scope);
  assign_zeros(sums_, whole_chunks(size));
  float* sums = sums_.data();
  pair_entries(scope, [sums](float entry, std::size_t at) { sums[at] += entry; });
  take_logs(sums_, least_marginal);
  return std::span(sums_).first(size);
}

}  // namespace posteriori::detail
