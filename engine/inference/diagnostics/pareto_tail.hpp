#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/log_sum.hpp"

namespace posteriori::detail {

/// A generalised Pareto distribution.
struct ParetoFit {
  double shape;
  double scale;
};
/// `excesses` are positive and increasing.
[[nodiscard]] ParetoFit fit_pareto(std::span<const double> excesses);

/// The largest weights of a run, in constant memory. The order of arrival makes no difference.
class ParetoTail {
 public:
  /// A log weight at or below this changes nothing.
  [[nodiscard]] double floor() const { return floor_; }
  void add(std::span<const double> log_weights);
  void merge(const ParetoTail& other) { add(other.logs_); }
  /// Empties it, and has it ignore what `whole` would.
  void restart_above(const ParetoTail& whole);

  /// The shape of a generalised Pareto fit to the largest of `draws` weights. Past 0.5 such a tail
  /// has no variance, and past 1 no mean. Empty when they take too few values to have a shape.
  [[nodiscard]] std::optional<double> pareto_shape(std::uint64_t draws) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(logs_, floor_);
  }

 private:
  std::vector<double> logs_;
  double floor_ = log_zero;
};

}  // namespace posteriori::detail
