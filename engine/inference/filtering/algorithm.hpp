#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compile/question.hpp"
#include "model/time_slices.hpp"
#include "posteriori/dynamic.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

using Readings = std::span<const Question::Setting>;

/// What a filter is asked.
struct FilterProblem {
  TimeSlices steps;
  std::vector<bool> observed;  ///< Which variables a step may give.
  std::vector<Var> targets;
};

struct FilteredStep : FilterStep {
  /// Set at a step where the particles collapse: how that shows.
  std::optional<std::string> collapse{};
  std::optional<Warning> doubt{};  ///< Why one of its numbers cannot be trusted.
};

/// A way to filter. It leaves the names of the marginals and the step's index to its caller.
class FilterAlgorithm {
 public:
  virtual ~FilterAlgorithm() = default;

  /// The readings are in the order of their variables. If it throws, nothing has changed.
  virtual FilteredStep step(Readings readings) = 0;
  [[nodiscard]] virtual std::string_view method() const = 0;
  [[nodiscard]] virtual std::uint64_t particles() const { return 0; }

  std::string explanation;         ///< Why `auto` chose it.
  std::optional<Warning> warning;  ///< Set if it is not the method that was asked for.
};

/// The marginal of a variable whose value is known.
[[nodiscard]] Marginal point_mass_marginal(const Variable& variable, double value);

// The arguments must outlive the algorithms.
using FilterFactory = std::unique_ptr<FilterAlgorithm>(const FilterProblem& problem,
                                                       const Context& context);

/// Whether the forward algorithm can serve, and a step's work. With `despite_gaps` it must do so
/// whichever readings are missing.
[[nodiscard]] std::optional<double> forward_work(const FilterProblem& problem, bool despite_gaps);
[[nodiscard]] std::unique_ptr<FilterAlgorithm> forward_algorithm(const FilterProblem& problem,
                                                                 const Context& context);

/// Particles that each carry a Kalman filter over the `linear` variables, and draw the others.
/// Until something must be drawn there is one particle, and the answer is exact; past that point
/// it throws MethodError, if `must_be_exact`. `exact_name` is the method until then.
[[nodiscard]] std::unique_ptr<FilterAlgorithm> particle_filter(const FilterProblem& problem,
                                                               std::vector<bool> linear,
                                                               bool must_be_exact,
                                                               std::string_view exact_name,
                                                               const Context& context);

}  // namespace posteriori::detail
