#include "kernels/lane_tables.hpp"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lane_tables.cpp"
#include <hwy/foreach_target.h>

#include "kernels/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

HWY_INLINE void put(FloatVector value, Write write, float* out) {
  const Floats d;
  hn::Store(write == Write::add ? hn::Add(value, hn::Load(d, out)) : value, d, out);
}

void gather_lanes(const float* table, const Index& index, std::span<const std::int32_t> offsets,
                  const Columns& columns, Write write, float* out) {
  const Floats d;
  const std::size_t lanes = columns.lanes();
  if (index.terms.empty()) {
    for (const std::int32_t offset : offsets) {
      const auto entry = hn::Set(d, table[offset]);
      for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) put(entry, write, out + lane);
      out += lanes;
    }
    return;
  }
  alignas(chunk_lanes) std::int32_t starts[most_lanes];
  fill_offsets(index, columns, starts);
  for (const std::int32_t offset : offsets) {
    for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
      put(hn::GatherIndex(d, table + offset, hn::Load(Ints(), starts + lane)), write, out + lane);
    }
    out += lanes;
  }
}

void spread_lanes(const float* source, std::span<const std::int32_t> offsets, std::size_t lanes,
                  Write write, float* out) {
  const Floats d;
  for (const std::int32_t offset : offsets) {
    for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
      put(hn::Load(d, source + offset * lanes + lane), write, out + lane);
    }
    out += lanes;
  }
}

void collect_lanes(const float* source, std::span<const std::int32_t> offsets, std::size_t lanes,
                   float* out) {
  const Floats d;
  for (const std::int32_t offset : offsets) {
    for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
      put(hn::Load(d, source + lane), Write::add, out + offset * lanes + lane);
    }
    source += lanes;
  }
}

void scale_lanes(float* table, std::size_t count, float power) {
  const Floats d;
  for (std::size_t at = 0; at < count; at += hn::Lanes(d)) {
    hn::Store(hn::Mul(hn::Load(d, table + at), hn::Set(d, power)), d, table + at);
  }
}

HWY_INLINE FloatVector largest_entry(const float* row, std::size_t states, std::size_t lanes) {
  auto largest = hn::Load(Floats(), row);
  for (std::size_t s = 1; s < states; ++s) {
    largest = hn::Max(largest, hn::Load(Floats(), row + s * lanes));
  }
  return largest;
}

void sum_lanes(const float* table, std::size_t rows, std::size_t states, std::size_t lanes,
               float* out) {
  const Floats d;
  for (std::size_t row = 0; row < rows; ++row, table += states * lanes, out += lanes) {
    for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
      const float* entries = table + lane;
      const auto largest = largest_entry(entries, states, lanes);
      auto sum = hn::Zero(d);
      if (states == 2) {
        const auto smallest = hn::Min(hn::Load(d, entries), hn::Load(d, entries + lanes));
        sum = hn::Add(hn::Set(d, 1.0F), exp_nonpositive(hn::Sub(smallest, largest)));
      } else {
        for (std::size_t s = 0; s < states; ++s) {
          sum = hn::Add(sum, exp_nonpositive(hn::Sub(hn::Load(d, entries + s * lanes), largest)));
        }
      }
      hn::Store(hn::Add(largest, log_positive(sum)), d, out + lane);
    }
  }
}

void normalize_lanes(float* table, std::size_t entries, std::size_t lanes, float* largest) {
  const Floats d;
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto top = largest_entry(table + lane, entries, lanes);
    hn::Store(top, d, largest + lane);
    for (float* entry = table + lane; entry < table + entries * lanes; entry += lanes) {
      hn::Store(hn::Sub(hn::Load(d, entry), top), d, entry);
    }
  }
}

void select_lanes(const float* table, const Index& first_entry, std::size_t states,
                  const Columns& columns, float* out) {
  const Floats d;
  const std::size_t lanes = columns.lanes();
  alignas(chunk_lanes) std::int32_t starts[most_lanes];
  fill_offsets(first_entry, columns, starts);
  const auto entry_size = hn::Set(Ints(), static_cast<std::int32_t>(lanes));
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto start = hn::Add(hn::Mul(hn::Load(Ints(), starts + lane), entry_size),
                               hn::Iota(Ints(), static_cast<std::int32_t>(lane)));
    for (std::size_t s = 0; s < states; ++s) {
      hn::Store(hn::GatherIndex(d, table + s * lanes, start), d, out + s * lanes + lane);
    }
  }
}

/// Strictly between 0 and 1, so that a state of weight zero at either end is never drawn.
HWY_INLINE FloatVector uniform_from(const std::uint8_t* noise) {
  const hn::RebindToUnsigned<Ints> words;
  const auto bits =
      hn::ShiftRight<9>(hn::Load(words, reinterpret_cast<const std::uint32_t*>(noise)));
  const auto one_to_two = hn::Or(hn::BitCast(Floats(), bits), hn::Set(Floats(), 1.0F));
  return hn::Sub(one_to_two, hn::Set(Floats(), 1 - 0x1p-24F));
}

HWY_INLINE hn::Vec<Ints> pick_state(float* row, std::size_t states, std::size_t lanes,
                                    FloatVector uniform) {
  const Floats d;
  if (states == 2) {
    const auto lead = hn::Sub(hn::Load(d, row + lanes), hn::Load(d, row));
    const auto odds = exp_nonpositive(hn::Neg(hn::Abs(lead)));
    const auto upset = hn::Lt(hn::Mul(uniform, hn::Add(odds, hn::Set(d, 1.0F))), odds);
    const auto second = hn::Xor(upset, hn::Gt(lead, hn::Zero(d)));
    return hn::IfThenElseZero(hn::RebindMask(Ints(), second), hn::Set(Ints(), 1));
  }
  const auto largest = largest_entry(row, states, lanes);
  auto sum = hn::Zero(d);
  for (std::size_t s = 0; s < states; ++s) {
    sum = hn::Add(sum, exp_nonpositive(hn::Sub(hn::Load(d, row + s * lanes), largest)));
    hn::Store(sum, d, row + s * lanes);
  }
  const auto mark = hn::Mul(uniform, sum);
  auto state = hn::Zero(Ints());
  for (std::size_t s = 0; s + 1 < states; ++s) {
    const auto passed = hn::RebindMask(Ints(), hn::Le(hn::Load(d, row + s * lanes), mark));
    state = hn::Sub(state, hn::VecFromMask(Ints(), passed));
  }
  return state;
}

HWY_INLINE hn::Vec<Ints> load_states(Slot slot, const Columns& columns, std::size_t lane) {
  const hn::Rebind<std::uint8_t, Ints> narrow;
  const auto low = hn::PromoteTo(Ints(), hn::Load(narrow, columns[slot.column] + lane));
  if (!slot.wide()) return low;
  const auto high = hn::PromoteTo(Ints(), hn::Load(narrow, columns[slot.column + 1] + lane));
  return hn::Or(low, hn::ShiftLeft<8>(high));
}

HWY_INLINE void store_states(hn::Vec<Ints> states, Slot slot, Columns& columns, std::size_t lane) {
  const hn::Rebind<std::uint8_t, Ints> narrow;
  const auto words = hn::BitCast(hn::RebindToUnsigned<Ints>(), states);
  hn::Store(hn::TruncateTo(narrow, words), narrow, columns[slot.column] + lane);
  if (!slot.wide()) return;
  hn::Store(hn::TruncateTo(narrow, hn::ShiftRight<8>(words)), narrow,
            columns[slot.column + 1] + lane);
}

/// Sets the states of `slot` to `pick(lane, uniform)`, one vector of lanes after another.
template <typename Pick>
HWY_INLINE void pick_states(Slot slot, Columns& columns, Random& random, const Pick& pick) {
  const std::size_t lanes = columns.lanes();
  for (std::size_t first = 0; first < lanes; first += chunk_lanes) {
    const std::uint8_t* noise = random.bytes(chunk_lanes * sizeof(float));
    for (std::size_t lane = first; lane < first + chunk_lanes; lane += hn::Lanes(Ints())) {
      const auto uniform = uniform_from(noise + (lane - first) * sizeof(float));
      store_states(pick(lane, uniform), slot, columns, lane);
    }
  }
}

void share_lanes(float* table, std::size_t rows, std::size_t states, std::size_t lanes,
                 const float* row_masses, float* state_masses) {
  const Floats d;
  // Below this a mass counts for nothing, and products of it would be slow subnormal numbers.
  const auto least = hn::Set(d, 1e-18F);
  for (std::size_t row = 0; row < rows; ++row, table += states * lanes, row_masses += lanes) {
    for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
      const auto largest = largest_entry(table + lane, states, lanes);
      auto sum = hn::Zero(d);
      for (std::size_t at = lane; at < states * lanes; at += lanes) {
        const auto weight = exp_nonpositive(hn::Sub(hn::Load(d, table + at), largest));
        hn::Store(hn::IfThenElseZero(hn::Gt(weight, least), weight), d, table + at);
        sum = hn::Add(sum, weight);
      }
      auto unit = hn::Div(hn::Load(d, row_masses + lane), sum);
      unit = hn::IfThenElseZero(hn::Gt(unit, least), unit);
      for (std::size_t at = lane; at < states * lanes; at += lanes) {
        const auto mass = hn::Mul(hn::Load(d, table + at), unit);
        hn::Store(mass, d, table + at);
        put(mass, Write::add, state_masses + at);
      }
    }
  }
}

void metropolis_lanes(const float* row, Slot slot, Columns& columns, Random& random, Moves& moves) {
  const Floats d;
  const std::size_t lanes = columns.lanes();
  const auto entry_size = hn::Set(Ints(), static_cast<std::int32_t>(lanes));
  const auto last = hn::Set(Ints(), static_cast<std::int32_t>(slot.states - 1));
  for (std::size_t first = 0; first < lanes; first += chunk_lanes) {
    const std::uint8_t* noise = random.bytes(2 * chunk_lanes * sizeof(float));
    for (std::size_t lane = first; lane < first + chunk_lanes; lane += hn::Lanes(d)) {
      const std::uint8_t* own_noise = noise + (lane - first) * sizeof(float);
      const auto count = hn::Set(d, static_cast<float>(slot.states));
      // A step from the current state, so that rounding favours no state over another.
      const auto step = hn::Min(hn::ConvertTo(Ints(), hn::Mul(uniform_from(own_noise), count)), last);
      const auto current = load_states(slot, columns, lane);
      const auto past = hn::Add(current, step);
      const auto proposal = hn::IfThenElse(
          hn::Gt(past, last), hn::Sub(hn::Sub(past, last), hn::Set(Ints(), 1)), past);
      const auto place = hn::Iota(Ints(), static_cast<std::int32_t>(lane));
      const auto gain =
          hn::Sub(hn::GatherIndex(d, row, hn::Add(hn::Mul(proposal, entry_size), place)),
                  hn::GatherIndex(d, row, hn::Add(hn::Mul(current, entry_size), place)));
      const auto accept = hn::Lt(uniform_from(own_noise + chunk_lanes * sizeof(float)),
                                 exp_nonpositive(hn::Min(gain, hn::Zero(d))));
      const auto next = hn::IfThenElse(hn::RebindMask(Ints(), accept), proposal, current);
      store_states(next, slot, columns, lane);
      moves.proposed += hn::CountTrue(Ints(), hn::Ne(proposal, current));
      moves.accepted += hn::CountTrue(Ints(), hn::Ne(next, current));
    }
  }
}

void draw_log_lanes(float* row, Slot slot, Columns& columns, Random& random) {
  const std::size_t lanes = columns.lanes();
  pick_states(slot, columns, random, [&](std::size_t lane, FloatVector uniform) {
    return pick_state(row + lane, slot.states, lanes, uniform);
  });
}

void draw_defended_lanes(float* row, Slot slot, float least_odds, const float* log_expected,
                         Columns& columns, Random& random, double* log_weights) {
  const Floats d;
  const std::size_t lanes = columns.lanes();
  const auto zero = hn::Zero(d);
  const auto least = hn::Set(d, least_odds);
  const auto log_least = log_positive(least);
  const auto impossible = hn::Set(d, lane_log_least);
  alignas(chunk_lanes) float gains[most_lanes];
  pick_states(slot, columns, random, [&](std::size_t lane, FloatVector uniform) {
    float* entries = row + lane;
    const auto largest = largest_entry(entries, slot.states, lanes);
    auto true_sum = zero;
    auto sum = zero;
    // An entry becomes its odds or, if those are to be raised, its negative logarithm.
    for (std::size_t s = 0; s < slot.states; ++s) {
      const auto log = hn::Sub(hn::Load(d, entries + s * lanes), largest);
      const auto odds = exp_nonpositive(log);
      const auto raised = hn::And(hn::Lt(odds, least), hn::Gt(log, impossible));
      true_sum = hn::Add(true_sum, odds);
      sum = hn::Add(sum, hn::IfThenElse(raised, least, odds));
      hn::Store(hn::IfThenElse(raised, log, odds), d, entries + s * lanes);
    }
    const auto mark = hn::Mul(uniform, sum);
    auto passed = zero;
    auto drawn = zero;
    auto state = hn::Zero(Ints());
    for (std::uint32_t s = 0; s < slot.states; ++s) {
      const auto entry = hn::Load(d, entries + s * lanes);
      const auto reached = hn::AndNot(hn::Eq(entry, zero), hn::Le(passed, mark));
      drawn = hn::IfThenElse(reached, entry, drawn);
      state = hn::IfThenElse(hn::RebindMask(Ints(), reached),
                             hn::Set(Ints(), static_cast<std::int32_t>(s)), state);
      passed = hn::Add(passed, hn::IfThenElse(hn::Lt(entry, zero), least, entry));
    }
    auto gain =
        log_expected == nullptr
            ? log_positive(hn::Div(sum, true_sum))
            : hn::Add(log_positive(sum), hn::Sub(largest, hn::Load(d, log_expected + lane)));
    gain = hn::Add(gain, hn::IfThenElseZero(hn::Lt(drawn, zero), hn::Sub(drawn, log_least)));
    const auto dead = hn::Set(d, -std::numeric_limits<float>::infinity());
    hn::Store(hn::IfThenElse(hn::Gt(largest, impossible), gain, dead), d, gains + lane);
    return state;
  });
  for (std::size_t lane = 0; lane < lanes; ++lane) log_weights[lane] += gains[lane];
}

void exponentiate_lanes(std::span<float> logs) {
  const Floats d;
  const auto largest =
      hn::MaxOfLanes(d, largest_entry(logs.data(), logs.size() / hn::Lanes(d), hn::Lanes(d)));
  for (std::size_t at = 0; at < logs.size(); at += hn::Lanes(d)) {
    hn::Store(exp_nonpositive(hn::Sub(hn::Load(d, &logs[at]), largest)), d, &logs[at]);
  }
}

void take_log_lanes(std::span<float> numbers, float least) {
  const Floats d;
  for (std::size_t at = 0; at < numbers.size(); at += hn::Lanes(d)) {
    hn::Store(log_positive(hn::Max(hn::Load(d, &numbers[at]), hn::Set(d, least))), d, &numbers[at]);
  }
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(gather_lanes);
HWY_EXPORT(spread_lanes);
HWY_EXPORT(collect_lanes);
HWY_EXPORT(scale_lanes);
HWY_EXPORT(sum_lanes);
HWY_EXPORT(normalize_lanes);
HWY_EXPORT(select_lanes);
HWY_EXPORT(draw_log_lanes);
HWY_EXPORT(draw_defended_lanes);
HWY_EXPORT(exponentiate_lanes);
HWY_EXPORT(take_log_lanes);
HWY_EXPORT(share_lanes);
HWY_EXPORT(metropolis_lanes);

void gather_entries(const float* table, const Index& index, std::span<const std::int32_t> offsets,
                    const Columns& columns, Write write, float* out) {
  HWY_DYNAMIC_DISPATCH(gather_lanes)(table, index, offsets, columns, write, out);
}

void spread_entries(const float* source, std::span<const std::int32_t> offsets, std::size_t lanes,
                    Write write, float* out) {
  HWY_DYNAMIC_DISPATCH(spread_lanes)(source, offsets, lanes, write, out);
}

void collect_entries(const float* source, std::span<const std::int32_t> offsets, std::size_t lanes,
                     float* out) {
  HWY_DYNAMIC_DISPATCH(collect_lanes)(source, offsets, lanes, out);
}

void scale_entries(float* table, std::size_t entries, std::size_t lanes, float power) {
  HWY_DYNAMIC_DISPATCH(scale_lanes)(table, entries * lanes, power);
}

void sum_rows(const float* table, std::size_t rows, std::size_t states, std::size_t lanes,
              float* out) {
  HWY_DYNAMIC_DISPATCH(sum_lanes)(table, rows, states, lanes, out);
}

void normalize_entries(float* table, std::size_t entries, std::size_t lanes, double* log_scales) {
  alignas(chunk_lanes) float largest[most_lanes];
  HWY_DYNAMIC_DISPATCH(normalize_lanes)(table, entries, lanes, largest);
  if (log_scales == nullptr) return;
  for (std::size_t lane = 0; lane < lanes; ++lane) log_scales[lane] += largest[lane];
}

void select_row(const float* table, const Index& first_entry, std::size_t states,
                const Columns& columns, float* out) {
  HWY_DYNAMIC_DISPATCH(select_lanes)(table, first_entry, states, columns, out);
}

void draw_from_logs(float* row, Slot slot, Columns& columns, Random& random) {
  HWY_DYNAMIC_DISPATCH(draw_log_lanes)(row, slot, columns, random);
}

void draw_defensively(float* row, Slot slot, float least_odds, const float* log_expected,
                      Columns& columns, Random& random, double* log_weights) {
  HWY_DYNAMIC_DISPATCH(draw_defended_lanes)
  (row, slot, least_odds, log_expected, columns, random, log_weights);
}

void exponentiate(std::span<float> logs) { HWY_DYNAMIC_DISPATCH(exponentiate_lanes)(logs); }

void take_logs(std::span<float> numbers, float least) {
  HWY_DYNAMIC_DISPATCH(take_log_lanes)(numbers, least);
}

void share_rows(float* table, std::size_t rows, std::size_t states, std::size_t lanes,
                const float* row_masses, float* state_masses) {
  HWY_DYNAMIC_DISPATCH(share_lanes)(table, rows, states, lanes, row_masses, state_masses);
}

void metropolis_step(const float* row, Slot slot, Columns& columns, Random& random, Moves& moves) {
  HWY_DYNAMIC_DISPATCH(metropolis_lanes)(row, slot, columns, random, moves);
}

}  // namespace posteriori::detail
#endif
