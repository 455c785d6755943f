#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "model/expression/program.hpp"
#include "model/lowering.hpp"
#include "support/executor.hpp"
#include "tasks/fit/expected_counts.hpp"

namespace posteriori::detail {

/// A variable's log density over inputs: the variables' values, and then the parameters.
class DensityTerm {
 public:
  DensityTerm(const ModelData& model, std::size_t variable);

  [[nodiscard]] Term input(std::size_t variable);

  TermGraph graph;
  std::vector<Term> parameters;
  SymbolicDistribution distribution;
  Term log_density;

 private:
  Term value(std::size_t variable);

  const ModelData& model_;
  Lowering lowering_;
  std::map<std::size_t, Term> computed_;
};

/// The log likelihood of the variables that have no table, as a function of the parameters. It is
/// minus infinity where they make an argument invalid.
class FormulaLikelihood {
 public:
  struct Value {
    double total = 0;
    std::vector<double> gradient{};
    /// The sums of the rows' squared derivatives, which give each parameter's scale.
    std::vector<double> information{};

    [[nodiscard]] bool is_finite() const;
  };

  /// The executor must outlive it. With `of_computed` it only tests the values of computed
  /// variables.
  FormulaLikelihood(const Model& model, Executor& executor, bool of_computed = false);

  /// The parameters that a comparison holds, so that the likelihood jumps as they move.
  [[nodiscard]] std::span<const std::size_t> jumps() const { return jumps_; }

  [[nodiscard]] Value weigh(const WeightedRows& rows, std::span<const double> parameters) const;
  /// For each row, whatever its weight.
  [[nodiscard]] std::vector<double> each(const WeightedRows& rows,
                                         std::span<const double> parameters) const;

 private:
  /// One variable's log density, and then its derivative by each of `parameters`.
  struct Part {
    std::size_t variable;
    std::vector<std::size_t> parameters;
    Program program;
  };

  template <class Visit>
  void for_each_density(const WeightedRows& rows, std::span<const double> parameters,
                        const Visit& visit) const;

  void note_jumps(Term argument, std::span<const Term> parameters);

  std::vector<Part> parts_;
  std::vector<std::size_t> jumps_;
  Executor* executor_;
};

[[nodiscard]] std::vector<double> parameter_values(const Model& model);

}  // namespace posteriori::detail
