#pragma once

#include <vector>

#include "inference/mcmc/mode_search.hpp"
#include "inference/mcmc/single_site.hpp"

namespace posteriori::detail {

/// A step of Metropolis-Hastings from one known mode to the like place in another.
class ModeJump {
 public:
  /// Short chains measure each mode. The target must outlive it.
  ModeJump(const TargetDensity& target, const ModeSearch& search, const SingleSiteKernel& kernel,
           const Context& context);

  void move(ChainState& chain, Random& random) const;

 private:
  struct Mode {
    std::vector<LocationScale> rows;
    double log_volume = 0;
  };

  [[nodiscard]] std::size_t nearest(const LaneMatrix& state, std::size_t lane) const;

  const TargetDensity& target_;
  std::vector<Mode> modes_;
};

}  // namespace posteriori::detail
