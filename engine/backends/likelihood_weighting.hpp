#pragma once

#include <vector>

#include "sampling/direct.hpp"
#include "sampling/tables.hpp"

namespace posteriori::detail {

/// Draws the unknowns from their own tables, and weighs each draw by the chance of the findings.
class LikelihoodWeighting : public DirectSampler {
 public:
  explicit LikelihoodWeighting(const Plan& plan);

 private:
  void draw(Block& block, Random& random) const override;

  std::vector<DrawTable> tables_;
  Weigher findings_;
};

}  // namespace posteriori::detail
