#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "inference/select/registry.hpp"
#include "tasks/fit/dataset.hpp"
#include "tasks/fit/likelihood.hpp"

namespace posteriori::detail {

/// What an E-step finds of the incomplete rows.
struct EStepResult {
  ExpectedCounts expected;
  /// Of the rows that are possible. A sampled E-step leaves it at 0.
  Estimate log_likelihood{};
  std::optional<std::size_t> impossible_row{};  ///< The first. Such rows are left out.
  std::uint64_t samples = 0;
  double doubtful_rows = 0;  ///< Those whose sampler's diagnostics failed.

  std::set<std::string> methods{};  ///< Those that drew.

  void merge(const EStepResult& other);
};

/// Runs `fill(first, end, share, worker)` on parts of the incomplete rows, and merges the shares in
/// an order that the threads have no say in. Parts begin at multiples of `grain`.
[[nodiscard]] EStepResult expect_in_parts(
    const Model& model, const Dataset& data, std::size_t grain, const Context& context,
    const std::function<void(std::size_t, std::size_t, EStepResult&, std::size_t)>& fill);

class ExactStep {
 public:
  virtual ~ExactStep() = default;
  [[nodiscard]] virtual EStepResult run(const Model& model) = 0;
  /// Of one run; see `work_per_second`.
  [[nodiscard]] virtual double work() const = 0;
};

// Each of these is null if it cannot serve within the memory. Their arguments must outlive them.

/// One junction tree for all rows. It needs every parameter and number out of the way.
[[nodiscard]] std::unique_ptr<ExactStep> tree_step(const Model& model, const Dataset& data,
                                                   const Context& context);
/// Lists every way to complete each row. It needs the discrete unknowns to be few, and the numbers
/// to be linear Gaussian.
[[nodiscard]] std::unique_ptr<ExactStep> enumeration_step(const Model& model, const Dataset& data,
                                                          const FormulaLikelihood& formulas,
                                                          const Context& context);

/// Completes each row with about `draws` draws of a method.
[[nodiscard]] EStepResult sampled_step(const Method& method, const Model& model,
                                       const Dataset& data, std::uint64_t draws,
                                       const Context& context);
/// By so many weighted draws for each row. Nothing is completed.
[[nodiscard]] EStepResult sampled_likelihood(const Model& model, const Dataset& data,
                                             std::uint64_t draws, const Context& context);

}  // namespace posteriori::detail
