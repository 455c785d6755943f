#include "inference/exact/loop_nest.hpp"

#include <algorithm>
#include <functional>

#include "compile/indexing.hpp"

namespace posteriori::detail {

namespace {

constexpr std::size_t max_tile_entries = 512;
constexpr std::size_t max_offsets = std::size_t{1} << 15U;
/// The loops below take this many entries a step, in a form that compilers turn into vector code.
constexpr std::uint32_t lanes = 4;

/// Sets `to[i] = combine(to[i], from(i))`.
template <typename Combine, typename From>
[[gnu::always_inline]] inline void combine_into(double* to, std::size_t count, const From& from) {
  const Combine combine;
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) {
    const double a = combine(to[i], from(i));
    const double b = combine(to[i + 1], from(i + 1));
    const double c = combine(to[i + 2], from(i + 2));
    const double d = combine(to[i + 3], from(i + 3));
    to[i] = a;
    to[i + 1] = b;
    to[i + 2] = c;
    to[i + 3] = d;
  }
  for (; i < count; ++i) to[i] = combine(to[i], from(i));
}

/// Reduces at least `lanes` entries to one.
template <typename Plus>
double reduce_run(const double* from, std::size_t count) {
  const Plus plus;
  double a = from[0];
  double b = from[1];
  double c = from[2];
  double d = from[3];
  std::size_t i = lanes;
  for (; i + lanes <= count; i += lanes) {
    a = plus(a, from[i]);
    b = plus(b, from[i + 1]);
    c = plus(c, from[i + 2]);
    d = plus(d, from[i + 3]);
  }
  for (; i < count; ++i) a = plus(a, from[i]);
  return plus(plus(a, c), plus(b, d));
}

template <typename Times>
void multiply_tile(std::span<double> tile, const double* table, const std::size_t* offsets,
                   std::size_t run, bool repeats) {
  if (run == 1) {
    return combine_into<Times>(tile.data(), tile.size(),
                               [=](std::size_t i) { return table[offsets[i]]; });
  }
  for (std::size_t at = 0; at < tile.size(); at += run) {
    const double* from = table + *offsets++;
    if (repeats) {
      combine_into<Times>(&tile[at], run, [value = *from](std::size_t) { return value; });
    } else {
      combine_into<Times>(&tile[at], run, [=](std::size_t i) { return from[i]; });
    }
  }
}

template <typename Plus>
void reduce_tile(std::span<const double> tile, double* table, const std::size_t* offsets,
                 std::size_t run, bool repeats) {
  const Plus plus;
  if (run == 1) {
    for (const double entry : tile) {
      double& to = table[*offsets++];
      to = plus(to, entry);
    }
    return;
  }
  for (std::size_t at = 0; at < tile.size(); at += run) {
    double* to = table + *offsets++;
    const double* from = &tile[at];
    if (repeats) {
      *to = plus(*to, reduce_run<Plus>(from, run));
    } else {
      combine_into<Plus>(to, run, [=](std::size_t i) { return from[i]; });
    }
  }
}

}  // namespace

void LoopNest::prepare(const FactorGraph& graph, const Contraction& contraction) {
  extents_.clear();
  for (const Var variable : contraction.scope) extents_.push_back(graph.states[variable]);

  const std::size_t tables = contraction.operands.size() + contraction.outputs.size();
  const auto fits = [&](std::size_t tile) {
    return tile <= max_tile_entries && tile * tables <= max_offsets;
  };
  first_inner_ = extents_.size();
  tile_entries_ = 1;
  while (first_inner_ > 0 &&
         (tile_entries_ == 1 || fits(tile_entries_ * extents_[first_inner_ - 1]))) {
    tile_entries_ *= extents_[--first_inner_];
  }

  strides_.clear();
  for (const Operand& table : contraction.operands)
    find_strides(graph, contraction.scope, table.scope);
  for (const Output& table : contraction.outputs)
    find_strides(graph, contraction.scope, table.scope);
  layouts_.clear();
  offsets_.clear();
  for (std::size_t table = 0; table < tables; ++table) lay_out(table);
  order_outer_loops(graph, contraction);
}

void LoopNest::find_strides(const FactorGraph& graph, std::span<const Var> scope,
                            std::span<const Var> table) {
  const std::size_t first = strides_.size();
  strides_.resize(first + scope.size());
  std::size_t step = 1;
  for (auto variable = table.rbegin(); variable != table.rend();
       step *= graph.states[*variable++]) {
    const auto axis = std::find(scope.begin(), scope.end(), *variable);
    if (axis != scope.end()) strides_[first + (axis - scope.begin())] = step;
  }
}

void LoopNest::lay_out(std::size_t table) {
  std::size_t axis = extents_.size();
  Layout layout{.first_offset = offsets_.size(),
                .repeats = axis > 0 && stride(table, axis - 1) == 0};
  while (axis > first_inner_ && stride(table, axis - 1) == (layout.repeats ? 0 : layout.run)) {
    layout.run *= extents_[--axis];
  }
  if (layout.run < lanes) {
    layout.run = 1;
    axis = extents_.size();
  }
  layouts_.push_back(layout);

  offsets_.push_back(0);
  while (axis-- > first_inner_) {
    add_axis(offsets_, layout.first_offset, extents_[axis], stride(table, axis));
  }
}

/// The axes that every large output has go outermost. They make the slices, and they keep an
/// output's tile in cache while everything that adds to it goes by.
void LoopNest::order_outer_loops(const FactorGraph& graph, const Contraction& contraction) {
  outer_.clear();
  tiles_ = slices_ = 1;
  for (std::size_t axis = 0, slicing = 0; axis < first_inner_; ++axis) {
    bool shared = true;
    for (std::size_t i = 0; shared && i < contraction.outputs.size(); ++i) {
      shared = stride(contraction.operands.size() + i, axis) != 0 ||
               entries(graph, contraction.outputs[i].scope) <= small_output;
    }
    outer_.insert(shared ? outer_.begin() + slicing++ : outer_.end(), axis);
    tiles_ *= extents_[axis];
    if (shared) slices_ *= extents_[axis];
  }
}

void LoopNest::seek(std::size_t tile, Cursor& cursor) const {
  cursor.tile.resize(tile_entries_);
  cursor.digits.resize(outer_.size());
  cursor.bases.assign(layouts_.size(), 0);
  for (std::size_t loop = outer_.size(); loop-- > 0;) {
    const std::size_t axis = outer_[loop];
    cursor.digits[loop] = tile % extents_[axis];
    tile /= extents_[axis];
    for (std::size_t table = 0; table < layouts_.size(); ++table) {
      cursor.bases[table] += cursor.digits[loop] * stride(table, axis);
    }
  }
}

void LoopNest::step(Cursor& cursor) const {
  for (std::size_t loop = outer_.size(); loop-- > 0;) {
    const std::size_t axis = outer_[loop];
    const std::size_t before = cursor.digits[loop];
    const std::size_t after = before + 1 == extents_[axis] ? 0 : before + 1;
    cursor.digits[loop] = after;
    for (std::size_t table = 0; table < layouts_.size(); ++table) {
      cursor.bases[table] += (after - before) * stride(table, axis);  // Wraps to a subtraction.
    }
    if (after != 0) return;
  }
}

template <typename Times, typename Plus>
void LoopNest::run_with(const Contraction& contraction, std::size_t count, Cursor& cursor) const {
  const std::size_t operands = contraction.operands.size();
  const auto is_constant = [&](const Layout& layout) {
    return layout.repeats && layout.run == tile_entries_;
  };
  for (; count > 0; --count, step(cursor)) {
    double constant = contraction.scale == Scale::linear ? contraction.multiplier : 0;
    for (std::size_t i = 0; i < operands; ++i) {
      if (!is_constant(layouts_[i])) continue;
      constant = Times()(constant, contraction.operands[i].values[cursor.bases[i]]);
    }
    if (constant == zero_of(contraction.scale)) continue;

    std::fill(cursor.tile.begin(), cursor.tile.end(), constant);
    for (std::size_t i = 0; i < layouts_.size(); ++i) {
      const Layout& layout = layouts_[i];
      const std::size_t* offsets = &offsets_[layout.first_offset];
      if (i >= operands) {
        reduce_tile<Plus>(cursor.tile, contraction.outputs[i - operands].values + cursor.bases[i],
                          offsets, layout.run, layout.repeats);
      } else if (!is_constant(layout)) {
        multiply_tile<Times>(cursor.tile, contraction.operands[i].values + cursor.bases[i], offsets,
                             layout.run, layout.repeats);
      }
    }
  }
}

void LoopNest::run(const Contraction& contraction, std::size_t begin, std::size_t end,
                   Cursor& cursor) const {
  seek(begin, cursor);
  const bool sum = contraction.reduction == Reduction::sum;
  const auto loop = contraction.scale == Scale::linear
                        ? (sum ? &LoopNest::run_with<std::multiplies<>, std::plus<>>
                               : &LoopNest::run_with<std::multiplies<>, Larger>)
                        : (sum ? &LoopNest::run_with<std::plus<>, LogPlus>
                               : &LoopNest::run_with<std::plus<>, Larger>);
  guard_range([&] { (this->*loop)(contraction, end - begin, cursor); });
}

}  // namespace posteriori::detail
