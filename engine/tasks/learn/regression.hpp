#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "tasks/learn/sample.hpp"

namespace posteriori::detail {

/// A normal number whose mean is linear in its numeric parents.
struct Regression {
  double intercept = 0;
  std::vector<double> slopes{};
  double sd = 1;
  bool is_pooled = false;  ///< Whether it rests on all the rows, since its own were too few.
};

/// Least squares on rows without gaps, for each joint state of the discrete parents. The sums of
/// products are found once for each set of those, and no regression reads the rows again.
class Regressions {
 public:
  /// The sample must outlive it.
  explicit Regressions(const Sample& sample);
  ~Regressions();

  /// The highest log likelihood with the parents alone, and then with each of some more numbers.
  /// `log_zero` where a state has too few rows, or the numbers are collinear.
  [[nodiscard]] std::vector<double> log_likelihoods(Var child, std::span<const Var> parents,
                                                    std::span<const Var> more) const;
  /// The last discrete parent changes fastest.
  [[nodiscard]] std::vector<Regression> fit(Var child, std::span<const Var> parents) const;

 private:
  class Statistics;
  std::unique_ptr<Statistics> statistics_;
};

}  // namespace posteriori::detail
