#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "plan/plan.hpp"

namespace posteriori::detail {

/// For each entry of a table over `scope`, where it falls in a table over `part`. A variable of
/// `part` that is not in `scope` stays at state 0.
[[nodiscard]] std::vector<std::int32_t> projection(const Plan& plan, std::span<const Var> scope,
                                                   std::span<const Var> part);

[[nodiscard]] bool has_zero(const Potential& potential);

/// Some potentials, and every variable that they mention.
struct Bundle {
  std::vector<const Potential*> potentials{};
  std::vector<Var> scope{};

  void add(const Potential& potential);
};

/// The logarithms of a product, over a `scope` that holds all the potentials' variables.
[[nodiscard]] std::vector<double> multiply(const Plan& plan,
                                           std::span<const Potential* const> potentials,
                                           std::span<const Var> scope);

/// Gathers potentials into few bundles, each of at most `most_entries` unless it is a single
/// potential. One look-up in a bundle's product then does the work of several.
[[nodiscard]] std::vector<Bundle> bundle(const Plan& plan,
                                         std::span<const Potential* const> potentials,
                                         double most_entries);

/// Divides each row of `states` logarithms by its largest, and returns those. A row of zeros stays.
std::vector<double> rescale_rows(std::span<double> logs, std::size_t states);

/// Rows of logarithms as linear weights, the largest of each row being 1.
[[nodiscard]] std::vector<double> row_weights(std::vector<double> logs, std::size_t states);

}  // namespace posteriori::detail
