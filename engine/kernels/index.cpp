#include "kernels/index.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/index.cpp"
#include <hwy/foreach_target.h>

#include "kernels/index-inl.hpp"

#if HWY_ONCE
namespace posteriori::detail {
namespace {

HWY_EXPORT(fill_offsets);

/// The same axes, each of one column, fastest first. Those with one state add nothing.
std::vector<Axis> byte_axes(std::span<const Axis> axes) {
  std::vector<Axis> result;
  for (const auto& [slot, stride] : axes) {
    if (slot.states > 1) result.push_back({{slot.column, std::min(slot.states, 256U)}, stride});
    if (slot.states > 256) {
      result.push_back({{slot.column + 1, (slot.states + 255) / 256}, stride * 256});
    }
  }
  std::sort(result.begin(), result.end(),
            [](const Axis& a, const Axis& b) { return a.stride < b.stride; });
  return result;
}

}  // namespace

Index::Index(std::span<const Axis> axes) {
  std::size_t scale = 0;
  std::size_t largest_sum = 0;
  for (const auto& [slot, stride] : byte_axes(axes)) {
    const bool joins = scale != 0 && stride % scale == 0 &&
                       largest_sum + stride / scale * (slot.states - 1) <= 255;
    if (joins) {
      terms.back().scale = 0;
    } else {
      scale = stride;
      largest_sum = 0;
    }
    largest_sum += stride / scale * (slot.states - 1);
    terms.push_back({slot.column, static_cast<std::uint32_t>(stride / scale),
                     static_cast<std::uint32_t>(scale)});
  }
}

Index Index::over(std::span<const Slot> slots, std::size_t stride) {
  std::vector<Axis> axes(slots.size());
  for (std::size_t i = slots.size(); i-- > 0;) {
    axes[i] = {slots[i], stride};
    stride *= slots[i].states;
  }
  return Index(axes);
}

void compute_offsets(const Index& index, const Columns& columns, std::int32_t* offsets) {
  HWY_DYNAMIC_DISPATCH(fill_offsets)(index, columns, offsets);
}

}  // namespace posteriori::detail
#endif
