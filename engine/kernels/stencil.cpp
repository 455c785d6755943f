#include "kernels/stencil.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/stencil.cpp"
#include <hwy/foreach_target.h>

#include "kernels/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

using SiteRule = StencilPass::Rule;
using SiteBytes = hn::Rebind<std::uint8_t, Ints>;

HWY_INLINE hn::Vec<Ints> site_states(const std::uint8_t* sites) {
  return hn::PromoteTo(Ints(), hn::LoadU(SiteBytes(), sites));
}

/// A row that fits in one vector is looked up by a permutation.
template <bool IsShort>
HWY_INLINE FloatVector entries_for(const std::uint8_t* sites, const float* row, FloatVector held) {
  if constexpr (IsShort)
    return hn::TableLookupLanes(held, hn::IndicesFromVec(Floats(), site_states(sites)));
  return hn::GatherIndex(Floats(), row, site_states(sites));
}

template <bool ByProducts, bool IsShort, bool IsWeighted>
HWY_INLINE void add_pair(const StencilPass::Pair& pair, std::size_t row, const std::uint8_t* sites,
                         std::size_t at, const float* before, float* after) {
  const Floats d;
  const float* ahead_row = pair.ahead_table + row;
  const float* behind_row = pair.behind_table + row;
  const auto ahead_held = hn::LoadU(d, ahead_row);
  const auto behind_held = hn::LoadU(d, behind_row);
  const std::uint8_t* ahead_sites = sites + at + pair.ahead;
  const std::uint8_t* behind_sites = sites + at + pair.behind;
  HWY_UNROLL(8)
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
    auto ahead = entries_for<IsShort>(ahead_sites + lane, ahead_row, ahead_held);
    auto behind = entries_for<IsShort>(behind_sites + lane, behind_row, behind_held);
    if constexpr (IsWeighted) {
      ahead = hn::Mul(ahead, hn::LoadU(d, pair.weights + at + lane));
      behind = hn::Mul(behind, hn::LoadU(d, pair.weights + at + pair.behind + lane));
    }
    const auto so_far = hn::Load(d, before + lane);
    hn::Store(ByProducts ? hn::Mul(so_far, hn::Mul(ahead, behind))
                         : hn::Add(so_far, hn::Add(ahead, behind)),
              d, after + lane);
  }
}

template <bool ByProducts, bool IsShort>
HWY_INLINE void weigh_states(const StencilPass& pass, const std::uint8_t* sites, std::size_t at,
                             float* scores) {
  for (std::size_t state = 0; state < pass.states; ++state) {
    const float* before = pass.unary + at * pass.states + state * chunk_lanes;
    float* after = scores + state * chunk_lanes;
    const std::size_t row = state * stencil_row(pass.states);
    for (const StencilPass::Pair& pair :
         pass.pairs.first(ByProducts && state == 0 ? 0 : pass.pairs.size())) {
      if (!ByProducts && pair.weights != nullptr) {
        add_pair<false, IsShort, true>(pair, row, sites, at, before, after);
      } else {
        add_pair<ByProducts, IsShort, false>(pair, row, sites, at, before, after);
      }
      before = after;
    }
    for (std::size_t lane = 0; before != after && lane < chunk_lanes; lane += hn::Lanes(Floats()))
      hn::Store(hn::Load(Floats(), before + lane), Floats(), after + lane);
  }
}

HWY_INLINE void logs_to_weights(const StencilPass& pass, float* scores) {
  const Floats d;
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
    const auto top = largest_entry(scores + lane, pass.states, chunk_lanes);
    for (float* score = scores + lane; score < scores + pass.states * chunk_lanes;
         score += chunk_lanes)
      hn::Store(exp_nonpositive(hn::Mul(hn::Sub(hn::Load(d, score), top), hn::Set(d, pass.power))),
                d, score);
  }
}

/// With 23 random bits the mark stays below the total, so no state of weight zero is drawn.
template <std::size_t Known>
HWY_INLINE void draw_states(std::size_t given, const float* weights, const std::int32_t* bits,
                            std::uint8_t* sites) {
  const std::size_t states = Known > 0 ? Known : given;
  const Floats d;
  const Ints ints;
  const auto frame = hn::Set(ints, static_cast<std::int32_t>(states));
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
    auto total = hn::Load(d, weights + lane);
    HWY_UNROLL(4)
    for (std::size_t state = 1; state < states; ++state)
      total = hn::Add(total, hn::Load(d, weights + state * chunk_lanes + lane));
    const auto from_one = hn::Or(hn::And(hn::Load(ints, bits + lane), hn::Set(ints, 0x7FFFFF)),
                                 hn::BitCast(ints, hn::Set(d, 1.0F)));
    const auto mark = hn::Mul(hn::Sub(hn::BitCast(d, from_one), hn::Set(d, 1.0F)), total);
    auto below = hn::Zero(d);
    auto drawn = hn::Zero(ints);
    HWY_UNROLL(4)
    for (std::size_t state = 0; state + 1 < states; ++state) {
      below = hn::Add(below, hn::Load(d, weights + state * chunk_lanes + lane));
      drawn = hn::Sub(drawn, hn::BitCast(ints, hn::VecFromMask(d, hn::Ge(mark, below))));
    }
    drawn = hn::IfThenElse(hn::Eq(site_states(sites + lane), frame), frame, drawn);
    hn::StoreU(hn::U8FromU32(hn::BitCast(hn::RebindToUnsigned<Ints>(), drawn)), SiteBytes(),
               sites + lane);
  }
}

HWY_INLINE bool climb_states(const StencilPass& pass, const float* scores, std::uint8_t* sites) {
  const Floats d;
  const Ints ints;
  bool has_changed = false;
  for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
    const auto old = site_states(sites + lane);
    const auto top = largest_entry(scores + lane, pass.states, chunk_lanes);
    auto present = top;
    auto best = old;
    for (std::size_t state = pass.states; state-- > 0;) {
      const auto score = hn::Load(d, scores + state * chunk_lanes + lane);
      const auto own = hn::Set(ints, static_cast<std::int32_t>(state));
      present = hn::IfThenElse(hn::RebindMask(d, hn::Eq(old, own)), score, present);
      best = hn::IfThenElse(hn::RebindMask(ints, hn::Eq(score, top)), own, best);
    }
    const auto gains = hn::Gt(hn::Sub(top, present), hn::Set(d, pass.least_gain));
    if (hn::AllFalse(d, gains)) continue;
    has_changed = true;
    hn::StoreU(hn::U8FromU32(hn::BitCast(hn::RebindToUnsigned<Ints>(),
                                         hn::IfThenElse(hn::RebindMask(ints, gains), best, old))),
               SiteBytes(), sites + lane);
  }
  return has_changed;
}

template <bool IsShort>
bool update_chunks(const StencilPass& given, std::uint8_t* sites, std::size_t first,
                   std::size_t count, float* scores, Random* random) {
  const StencilPass pass = given;  // No store to a site can then change it.
  bool has_changed = false;
  for (std::size_t at = first; at < first + count; at += chunk_lanes) {
    pass.rule == SiteRule::draw_by_products ? weigh_states<true, IsShort>(pass, sites, at, scores)
                                            : weigh_states<false, IsShort>(pass, sites, at, scores);
    if (pass.rule == SiteRule::climb) {
      has_changed = climb_states(pass, scores, sites + at) || has_changed;
      continue;
    }
    if (pass.rule == SiteRule::draw_by_logs) logs_to_weights(pass, scores);
    const auto* bits = reinterpret_cast<const std::int32_t*>(random->bytes(4 * chunk_lanes));
    pass.states == 2 ? draw_states<2>(2, scores, bits, sites + at)
                     : draw_states<0>(pass.states, scores, bits, sites + at);
  }
  return has_changed;
}

bool update_some_sites(const StencilPass& pass, std::uint8_t* sites, std::size_t first,
                       std::size_t count, float* scores, Random* random) {
  return pass.states < hn::Lanes(Floats())
             ? update_chunks<true>(pass, sites, first, count, scores, random)
             : update_chunks<false>(pass, sites, first, count, scores, random);
}

void count_one_state(const std::uint8_t* sites, std::size_t count, std::uint8_t state,
                     std::uint8_t* counts) {
  const Bytes d;
  for (std::size_t at = 0; at < count; at += hn::Lanes(d))
    hn::Store(hn::Sub(hn::Load(d, counts + at),
                      hn::VecFromMask(d, hn::Eq(hn::Load(d, sites + at), hn::Set(d, state)))),
              d, counts + at);
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(update_some_sites);
HWY_EXPORT(count_one_state);

bool update_sites(const StencilPass& pass, std::uint8_t* sites, std::size_t first,
                  std::size_t count, float* scratch, Random* random) {
  return HWY_DYNAMIC_DISPATCH(update_some_sites)(pass, sites, first, count, scratch, random);
}

void count_state(const std::uint8_t* sites, std::size_t count, std::uint8_t state,
                 std::uint8_t* counts) {
  HWY_DYNAMIC_DISPATCH(count_one_state)(sites, count, state, counts);
}

}  // namespace posteriori::detail
#endif
