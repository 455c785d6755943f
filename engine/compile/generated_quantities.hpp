#pragma once

#include <cstddef>
#include <vector>

#include "compile/continuous_problem.hpp"
#include "compile/draw_schema.hpp"
#include "model/expression/program.hpp"

namespace posteriori::detail {

/// The numeric targets, and the expectations times any `factor`.
[[nodiscard]] std::vector<Measure> asked_measures(SymbolicModel& symbolic, Term factor = {});

/// The program that computes what each draw holds.
///
/// The schema's targets are the discrete targets. Its reported quantities are the numeric targets,
/// the expectations, and the problem's extension.
class GeneratedQuantities {
 public:
  struct Extras {
    std::vector<Term> own{};  ///< For the sampler's use.
    /// More to count, only to see whether chains agree: states, with how many there are; numbers.
    std::vector<std::pair<Term, std::uint32_t>> watched_states{};
    std::vector<Term> watched_numbers{};
    Term factor{};  ///< What each expectation is multiplied by, if anything.
  };

  /// Every variable must have been visited.
  GeneratedQuantities(SymbolicModel& symbolic, const Extras& extras);

  DrawSchema schema;

  /// The schema's quantities come first.
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t own_row(std::size_t number) const { return broken_row_ + 1 + number; }
  [[nodiscard]] const Program& program() const { return program_; }

  /// Whether every formula had good arguments in this lane.
  [[nodiscard]] bool is_valid(const LaneVector* results, std::size_t lane) const {
    return !(results[broken_row_][lane] < HUGE_VAL);
  }
  /// Throws InputError unless the lane `is_valid`.
  void check(const LaneVector* results, std::size_t lane) const {
    if (!is_valid(results, lane))
      constraints_[static_cast<std::size_t>(results[broken_row_][lane])].fail();
  }
  void store_states(const LaneVector* results, std::size_t first_lane, Columns& columns) const;

 private:
  Program program_;
  std::vector<ArgumentConstraint> constraints_;
  std::size_t broken_row_ = 0;
  std::size_t rows_ = 0;
};

}  // namespace posteriori::detail
