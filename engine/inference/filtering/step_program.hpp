#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "inference/filtering/algorithm.hpp"
#include "inference/filtering/kalman.hpp"
#include "model/expression/program.hpp"
#include "model/lowering.hpp"

namespace posteriori::detail {

/// The rows that a particle has. First comes what it carries to the next step: its lagged draws,
/// and its belief about the lagged linear numbers. Then come its log weight, which constraint it
/// broke, and its targets.
struct ParticleLayout {
  /// Unless the particles are `weighted`, each is a plain draw from the model.
  ParticleLayout(const FilterProblem& problem, std::vector<bool> given_linear,
                 bool weighted = true);

  bool is_weighted;

  std::vector<bool> linear;
  std::vector<std::size_t> drawn_lagged;
  std::vector<std::size_t> lagged_states;  ///< How many each of those has, or 0 for a number.
  std::vector<std::size_t> linear_lagged;
  std::size_t weight_row = 0;  ///< Also the number of rows that are carried.
  std::size_t broken_row = 0;
  std::size_t fit_row = 0;  ///< The log density of the readings that no Kalman filter takes.
  /// A target has one row or, if it is linear, those of a `KalmanStep::Target`.
  std::vector<std::size_t> target_rows;
  std::size_t rows = 0;
};

/// Moves a chunk of particles on by one step. It serves any readings of the same variables.
class StepProgram {
 public:
  /// Throws InputError if one of the variables cannot be observed. One that `reaches_tails` draws
  /// far values of numbers too, at a weight.
  StepProgram(const FilterProblem& problem, const ParticleLayout& layout, bool is_first,
              Readings readings, bool reaches_tails = false);

  /// The carried rows, the log weight so far, a row for each reading, and the branch.
  [[nodiscard]] std::size_t input_rows() const { return input_rows_; }
  /// One of the variables that it draws, if it draws any.
  [[nodiscard]] std::optional<std::size_t> drawn() const { return drawn_; }
  [[nodiscard]] double work() const;
  /// Beside a Kalman filter, a few discrete variables are not drawn. Each particle is instead moved
  /// once for each of their joint states, which are its branches.
  [[nodiscard]] std::size_t branches() const { return branches_; }

  struct Scratch {
    Registers registers;
    LaneMatrix results;
  };
  /// Writes the layout's rows. Throws InputError if a formula gets a bad argument.
  void run(const LaneVector* inputs, LaneVector* particles, std::size_t lanes, Scratch& scratch,
           Random& random) const;

  /// What the `fit_row` would hold if the readings were drawn from the model.
  [[nodiscard]] LaneVector typical_fit(const LaneVector* inputs, Scratch& scratch,
                                       Random& random) const;

 private:
  class Builder;

  const ParticleLayout& layout_;
  bool reaches_tails_;
  Program program_;
  Program typical_fit_;
  KalmanStep kalman_;
  std::size_t branches_ = 1;
  std::vector<ArgumentConstraint> constraints_;
  std::size_t input_rows_;
  std::size_t result_rows_ = 0;
  std::optional<std::size_t> drawn_;
};

}  // namespace posteriori::detail
