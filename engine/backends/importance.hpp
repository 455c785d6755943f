#pragma once

#include "sampling/direct.hpp"
#include "sampling/proposal.hpp"

namespace posteriori::detail {

/// Independent draws from a proposal, each weighted by how far the proposal was wrong about it.
class ImportanceSampler : public DirectSampler {
 public:
  /// The proposal must outlive it.
  explicit ImportanceSampler(const Proposal& proposal);

 private:
  void draw(Block& block, Random& random) const override;

  const Proposal& proposal_;
};

}  // namespace posteriori::detail
