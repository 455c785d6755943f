#pragma once

#include <cstddef>
#include <vector>

#include "kernels/draw_table.hpp"
#include "sampling/direct.hpp"

namespace posteriori::detail {

/// What becomes of a draw that disagrees with a finding.
enum class Disagreeing : bool { finish, abandon };

/// Draws a network from its roots down, the observed variables too, and keeps the draws that agree
/// with the findings. The plan must be directed.
class AgreementSampler : public DirectSampler {
 public:
  AgreementSampler(const Plan& plan, Disagreeing disagreeing, std::string_view method);

 private:
  /// Draws an unknown, or else whether a finding comes out as it was observed.
  struct Step {
    DrawTable table;
    bool finding = false;
    double work_after = 0;
  };

  void draw(Block& block, Random& random) const override;
  void add_finding(const Potential& finding);
  void close_ranks(Block& block, std::size_t steps_done) const;

  Disagreeing disagreeing_;
  std::vector<Step> steps_;
};

}  // namespace posteriori::detail
