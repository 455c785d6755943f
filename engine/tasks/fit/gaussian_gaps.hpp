#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compile/factor_graph.hpp"
#include "tasks/fit/likelihood.hpp"

namespace posteriori::detail {

/// The posterior of the numbers that a row lacks, where they are linear Gaussian given the rest.
class GaussianGaps {
 public:
  /// The log likelihood of a completed row is quadratic in the gaps. So its mean is exactly its
  /// average over the points `mean` plus and minus each of `offsets`.
  struct Posterior {
    std::vector<double> mean{};
    std::vector<std::vector<double>> offsets{};
    /// The logarithm of the integral over the gaps, less that of the density at their mean.
    double log_volume = 0;
  };

  /// Nothing unless the marked variables are normal, and enter only the means of normal ones,
  /// linearly.
  [[nodiscard]] static std::optional<GaussianGaps> of(const Model& model,
                                                      const std::vector<bool>& may_lack);

  /// One for each row. `gaps` are by the rows' sources, parents first, and are 0 in the rows.
  [[nodiscard]] std::vector<Posterior> posteriors(const WeightedRows& rows,
                                                  std::span<const std::vector<Var>> gaps,
                                                  std::span<const double> parameters) const;

 private:
  /// A variable's standard score, and then its derivative by each of `numbers`.
  struct Equation {
    std::size_t variable;
    std::vector<std::size_t> numbers;
    Program program;
  };

  std::vector<Equation> equations_;
};

}  // namespace posteriori::detail
