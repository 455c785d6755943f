#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "inference/estimate/interval.hpp"
#include "kernels/lane_math.hpp"

namespace posteriori::detail {

/// A weighted histogram of z, the distance from a centre. Its bins widen with that distance, so it
/// takes any scale and any tail in bounded memory. It also keeps its first draws, which show how
/// the weight lies within a bin: at one value, say, or in a narrow mode far away.
class LogHistogram {
 public:
  /// It keeps at most `room` draws.
  explicit LogHistogram(std::size_t room = 0) : room_(room) {}

  /// Counts the first `draws` lanes of one row, and returns their sums. Each weight is multiplied
  /// by `factor`. Unless it is `binned`, only the extremes are noted. Every `stride`-th draw is
  /// kept.
  LaneSums add(const LaneMatrix& numbers, std::size_t row, std::size_t draws, const double* weights,
               LocationScale units, bool binned, double factor = 1, std::size_t stride = 1);
  void merge(const LogHistogram& other, double factor = 1);
  void rescale(double factor);
  /// Empties it, and gives it this room.
  void restart(std::size_t room);
  [[nodiscard]] std::size_t room_left() const { return room_ - kept_.size(); }

  /// Of z. These take the weight to be even within a bin. There must be some.
  [[nodiscard]] double quantile(double level) const;
  [[nodiscard]] double share_below(double z) const;
  [[nodiscard]] std::pair<double, double> extremes() const { return {min_, max_}; }

  [[nodiscard]] bool kept_whole_numbers() const;

  /// Of the number itself, with Woodruff's interval (1952).
  [[nodiscard]] Estimate estimate_quantile(double level, LocationScale units,
                                           const SampleSize& size) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(first_, weights_, min_, max_, draws_, room_, kept_);
  }

 private:
  struct Draw {
    double value;
    double weight;
    std::int32_t bin;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(value, weight, bin);
    }
  };
  /// A bin, how far through its weight a level lies, and its share of all the weight.
  struct Position {
    std::size_t place;
    double along;
    double share;
  };

  void cover(std::int32_t first, std::int32_t last);
  /// Where the bin at this place begins, within the extremes seen.
  [[nodiscard]] double edge(std::size_t place) const;
  [[nodiscard]] Position locate(double level) const;
  /// By the draws that were kept in its bin. If there are none, `fallback` says how far through it
  /// is.
  [[nodiscard]] double value_at(Position position, LocationScale units, double fallback) const;

  std::int32_t first_ = 0;
  std::vector<double> weights_;
  double min_ = HUGE_VAL;
  double max_ = -HUGE_VAL;
  double draws_ = 0;  ///< That had weight.
  std::size_t room_;
  std::vector<Draw> kept_;
};

}  // namespace posteriori::detail
