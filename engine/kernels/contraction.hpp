#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace posteriori::detail {

// The product of two tables, with some variables summed out. In a batch, each entry of a table
// holds a number for each of several rows of data.

inline constexpr std::size_t batch_lanes = 16;

struct OffsetPair {
  std::uint32_t a;
  std::uint32_t b;
};

/// Entry i of the result is the sum over j of a[outer[i].a + inner[j].a] times the like of b.
struct PairProduct {
  std::span<const OffsetPair> outer;
  std::span<const OffsetPair> inner;
};

template <std::size_t Terms>
double contract_unrolled(const PairProduct& step, const double* a, const double* b, double* out) {
  const std::size_t terms = Terms > 0 ? Terms : step.inner.size();
  const OffsetPair* inner = step.inner.data();
  double total = 0;
  for (const OffsetPair at : step.outer) {
    const double* left = a + at.a;
    const double* right = b + at.b;
    double sum = *left * *right;
#pragma GCC unroll 4
    for (std::size_t j = 1; j < terms; ++j) sum += left[inner[j].a] * right[inner[j].b];
    total += * out++ = sum;
  }
  return total;
}

/// Returns the sum of the result's entries.
inline double contract_one(const PairProduct& step, const double* a, const double* b, double* out) {
  // clang-format off
  switch (step.inner.size()) {
    case 1: return contract_unrolled<1>(step, a, b, out);
    case 2: return contract_unrolled<2>(step, a, b, out);
    case 3: return contract_unrolled<3>(step, a, b, out);
    case 4: return contract_unrolled<4>(step, a, b, out);
    default: return contract_unrolled<0>(step, a, b, out);
  }
  // clang-format on
}

/// A table of a batch. One that all the rows share has a single number in each entry.
struct BatchOperand {
  const double* entries;
  bool shared;
};

/// At most one operand is shared. `totals` gets each row's sum of the result's entries.
void contract_batch(const PairProduct& step, BatchOperand a, BatchOperand b, double* out,
                    double* totals);

}  // namespace posteriori::detail
