#pragma once

#include <cstdint>
#include <string_view>
#include <variant>
#include <vector>

#include "kernels/draw_table.hpp"
#include "sampling/cover.hpp"
#include "sampling/lane_tree.hpp"
#include "sampling/markov.hpp"

namespace posteriori::detail {

/// Which variables a Gibbs sampler draws together.
enum class Blocking : std::uint8_t {
  none,    ///< The textbook sampler.
  locked,  ///< Those that zeros, or entries close to zero, tie to each other.
  large,   ///< As many as a low width allows.
};

struct GibbsDesign {
  std::string_view method{};
  Blocking blocking = Blocking::none;
  Scan scan = Scan::systematic;
  std::uint64_t memory = 0;
};

/// Redraws each variable, alone or in a block, from its exact distribution given the others. With
/// any blocking, the barren variables are summed out for the sweep, and drawn forward after it.
class GibbsSampler : public MarkovSampler {
 public:
  GibbsSampler(const Plan& plan, const GibbsDesign& design);

  void sweep(Chains& chains, float* scratch) const override;

 private:
  using Update = std::variant<DrawTable, LaneTree>;
  class Builder;

  Scan scan_;
  std::vector<Update> updates_;
  std::vector<std::vector<std::uint32_t>> passes_;  ///< Of updates. Sweeps take them in turn.
  std::vector<DrawTable> barren_;
};

}  // namespace posteriori::detail
