#pragma once

#include <cstdint>
#include <string_view>
#include <variant>
#include <vector>

#include "compile/lookup.hpp"
#include "inference/exact/lane_tree.hpp"
#include "inference/mcmc/blocks.hpp"
#include "inference/mcmc/sampler.hpp"
#include "kernels/draw_table.hpp"

namespace posteriori::detail {

/// Which variables a Gibbs sampler draws together.
enum class Blocking : std::uint8_t {
  none,    ///< The textbook sampler.
  zeros,   ///< Those that zeros tie to each other.
  locked,  ///< Those that zeros, or entries close to zero, tie to each other.
  large,   ///< As many as a low width allows.
};

struct GibbsDesign {
  std::string_view method{};
  Blocking blocking = Blocking::none;
  Scan scan = Scan::systematic;
  std::uint64_t memory = 0;
  bool tempered = false;  ///< Whether it will be given a power, so that nothing can be tabulated.
  std::function<bool()> stop{};          ///< Ends the search for blocks.
  std::function<void()> require_time{};  ///< Ends the whole run, by throwing.
};

/// What the method "gibbs" uses under the user's options.
[[nodiscard]] GibbsDesign gibbs_design(const Context& context);

/// Redraws each variable, alone or in a block, from its exact distribution given the others. With
/// any blocking, the barren variables are summed out for the sweep, and drawn forward after it.
class GibbsSampler : public DiscreteMarkovSampler {
 public:
  GibbsSampler(const FactorGraph& graph, const GibbsDesign& design);

  void sweep(Chains& chains, float* scratch) const override;
  /// The pass for this sweep number, over the `factors` raised to a power. It leaves the barren
  /// variables alone unless the power is 1.
  void sweep_at(float power, std::uint64_t number, Columns& columns, float* scratch,
                Random& random) const;
  /// The graph's, without those of the variables that are drawn forward.
  [[nodiscard]] std::span<const LogFactor* const> factors() const { return factors_; }
  /// For each pass, the variables of each update. The barren ones are in all, since they are summed
  /// out.
  [[nodiscard]] std::vector<std::vector<VariableBlock>> blocks() const;

 private:
  using Update = std::variant<DrawTable, LaneTree>;
  class Builder;

  Scan scan_;
  std::vector<const LogFactor*> factors_;
  std::vector<Update> updates_;
  std::vector<VariableBlock> members_;              ///< Of each update.
  std::vector<std::vector<std::uint32_t>> passes_;  ///< Of updates. Sweeps take them in turn.
  ForwardDraws barren_;
};

}  // namespace posteriori::detail
