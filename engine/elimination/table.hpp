#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "elimination/arithmetic.hpp"
#include "plan/plan.hpp"
#include "run/executor.hpp"

namespace posteriori::detail {

/// Someone else's table over `scope`, the last variable changing fastest.
template <typename Number>
struct TableView {
  std::span<const Var> scope{};
  Number* values = nullptr;
};
using Operand = TableView<const double>;
using Output = TableView<double>;

/// Only for a scope whose table is known to fit in memory.
[[nodiscard]] inline std::size_t entries(const Plan& plan, std::span<const Var> scope) {
  std::size_t count = 1;
  for (const Var variable : scope) count *= plan.states[variable];
  return count;
}

/// How far a table over `scope` moves for one step of `variable`: not at all if that is not in it.
[[nodiscard]] std::size_t stride_of(const Plan& plan, std::span<const Var> scope, Var variable);

/// Gives the offsets from `first` on a slower axis, by repeating them `stride` further each time.
void add_axis(std::vector<std::size_t>& offsets, std::size_t first, std::size_t states,
              std::size_t stride);

// These work entry by entry. They share a long table among threads, and may throw RangeLost.

void fill_table(std::span<double> table, double value, Executor& executor);

/// Writes `logs` on the given scale, divided by their largest, and returns the log of that.
double load_table(std::span<const double> logs, std::span<double> table, Scale scale,
                  Executor& executor);

/// Divides a table by its largest entry, and returns the log of that. All zeros stay as they are.
/// So does a long table whose largest entry is within a few binary digits of 1.
double rescale_table(std::span<double> table, Scale scale, Executor& executor);

/// Replaces each divisor by the quotient. A zero divisor stays zero.
void divide_into(std::span<const double> dividends, std::span<double> divisors, Scale scale,
                 Executor& executor);

/// Turns weights, which must not all be zero, into linear probabilities.
void normalize_table(std::span<double> table, Scale scale);

}  // namespace posteriori::detail
