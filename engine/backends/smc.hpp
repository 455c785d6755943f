#pragma once

#include "sampling/direct.hpp"
#include "sampling/proposal.hpp"

namespace posteriori::detail {

/// Sequential Monte Carlo: a block's draws take the proposal's steps together, and whenever their
/// weights grow uneven, copies of the heavy ones replace the light and the dead.
class SmcSampler : public DirectSampler {
 public:
  /// The proposal must outlive it.
  explicit SmcSampler(const Proposal& proposal);

 private:
  void draw(Block& block, Random& random) const override;

  const Proposal& proposal_;
};

}  // namespace posteriori::detail
