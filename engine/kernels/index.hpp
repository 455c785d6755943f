#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/lanes.hpp"

namespace posteriori::detail {

/// A variable of a table, and how far the table moves for each of its steps.
struct Axis {
  Slot slot;
  std::size_t stride = 1;
};

/// Computes each lane's position in a table: the sum of state times stride over some axes. Axes are
/// gathered into groups whose partial sums fit a byte, where the arithmetic is four times as wide.
struct Index {
  struct Term {
    std::uint32_t column;
    std::uint32_t stride;  ///< Within its group.
    std::uint32_t scale;   ///< On a group's last term, what the group is multiplied by; else 0.
  };

  Index() = default;
  explicit Index(std::span<const Axis> axes);
  /// Numbers the joint states of `slots` in steps of `stride`, the last changing fastest.
  static Index over(std::span<const Slot> slots, std::size_t stride = 1);

  std::vector<Term> terms;
};

/// Writes the position of each lane in use.
void compute_offsets(const Index& index, const Columns& columns, std::int32_t* offsets);

}  // namespace posteriori::detail
