#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compile/factor_graph.hpp"
#include "compile/result.hpp"
#include "kernels/index.hpp"
#include "kernels/lane_matrix.hpp"
#include "kernels/lanes.hpp"

namespace posteriori::detail {

/// Where some discrete variables are kept in a block of lanes.
class Layout {
 public:
  explicit Layout(std::span<const std::uint32_t> states = {});

  [[nodiscard]] std::size_t size() const { return slots_.size(); }
  [[nodiscard]] Slot operator[](Var variable) const { return slots_[variable]; }
  [[nodiscard]] std::span<const Slot> all() const { return slots_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] std::vector<Slot> slots(std::span<const Var> scope) const;
  /// Finds each lane's row in a table over `scope` whose rows are `row_entries` long.
  [[nodiscard]] Index index(std::span<const Var> scope, std::size_t row_entries = 1) const;

  void read(const Columns& columns, std::size_t lane, std::span<State> assignment) const;
  void write(std::span<const State> assignment, std::size_t lane, Columns& columns) const;

 private:
  std::vector<Slot> slots_;
  std::uint32_t columns_ = 0;
};

/// A number that a sampler gives with each draw.
struct Quantity {
  std::string label{};            ///< For messages.
  bool reported = true;           ///< If not, it only shows whether chains agree. These come last.
  bool shaped = false;            ///< Whether its quantiles are wanted.
  bool checked = true;            ///< Whether doubts about its mean make the answer unreliable.
  bool indicator = false;         ///< It is 0 or 1.
  bool singular = false;          ///< It may grow without bound near ordinary values, as 1/x does.
  std::optional<double> fixed{};  ///< Its value, if it is deterministic.

  [[nodiscard]] bool has_tails() const { return reported && checked && !indicator && !fixed; }
};

/// What each draw of a sampler holds, and what is to be estimated from the draws.
struct DrawSchema {
  [[nodiscard]] static DrawSchema of(const FactorGraph& graph);

  Layout layout{};
  std::vector<Var> targets{};
  bool joint = false;
  std::vector<Quantity> quantities{};
  double log_constant = 0;  ///< One more term of every log weight.
  bool normalized = false;  ///< Whether the weights, without that term, are known to average 1.

  /// The probabilities to estimate: each state of each target, then each entry of the joint table.
  [[nodiscard]] std::size_t cells() const;
  [[nodiscard]] std::size_t joint_cells() const;
  /// Sorts an estimate for each cell into marginals and the joint table.
  void arrange(std::span<const Estimate> estimates, Posterior& posterior) const;
  /// Appends the given lanes to `draws`, as rows.
  void append(const Columns& columns, const LaneMatrix& numbers,
              std::span<const std::uint32_t> lanes, Draws& draws) const;
};

}  // namespace posteriori::detail
