#include <algorithm>
#include <bit>
#include <cstring>

#include "kernels/draw_table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/draw.cpp"
#include <hwy/foreach_target.h>

#include "kernels/index-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace posteriori::detail::HWY_NAMESPACE {

using ByteVector = hn::Vec<Bytes>;
using SignedBytes = hn::RebindToSigned<Bytes>;
constexpr std::size_t page_rows = DrawTable::page_rows;
/// As a template argument: the count is only known at run time.
constexpr std::size_t any = 255;

/// The rows' places in the next page, with the top bit set in those that lie outside it.
HWY_INLINE ByteVector next_page(ByteVector& rows) {
  const Bytes d;
  const auto places = hn::SaturatedAdd(rows, hn::Set(d, 128 - page_rows));
  rows = hn::Sub(rows, hn::Set(d, page_rows));
  // An x86 shuffle ignores the three bits between.
  return HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3 ? places : hn::And(places, hn::Set(d, 0x8f));
}

/// Zero for a row outside the page.
HWY_INLINE ByteVector look_in_page(const std::uint8_t* page, ByteVector places) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(Bytes(), hn::GetLane(places) < page_rows ? page[hn::GetLane(places)] : 0);
#else
  return hn::TableLookupBytesOr0(hn::LoadDup128(Bytes(), page), places);
#endif
}

/// Looks one vector of rows up in tables of so many pages.
template <std::size_t fixed_pages>
class PagedRows {
 public:
  HWY_INLINE PagedRows(ByteVector rows, std::size_t pages) : pages_(pages) {
    for (std::size_t page = 0; page < count(); ++page) {
      hn::Store(fixed_pages == 1 ? rows : next_page(rows), Bytes(), places_[page]);
    }
  }

  [[nodiscard]] HWY_INLINE ByteVector in(const std::uint8_t* table) const {
    auto found = look_in_page(table, hn::Load(Bytes(), places_[0]));
    const std::size_t pages = count();
    HWY_UNROLL(3)
    for (std::size_t page = 1; page < pages; ++page) {
      found =
          hn::Or(found, look_in_page(table + page * page_rows, hn::Load(Bytes(), places_[page])));
    }
    return found;
  }

 private:
  [[nodiscard]] HWY_INLINE std::size_t count() const {
    return fixed_pages == any ? std::max<std::size_t>(pages_, 1) : fixed_pages;
  }

  alignas(chunk_lanes)
      std::uint8_t places_[fixed_pages == any ? 256 / page_rows : fixed_pages][chunk_lanes];
  std::size_t pages_;
};

HWY_INLINE hn::Mask<Bytes> above(ByteVector noise, ByteVector threshold) {
  const SignedBytes d;
  return hn::RebindMask(Bytes(), hn::Gt(hn::BitCast(d, noise), hn::BitCast(d, threshold)));
}

HWY_INLINE std::uint64_t mask_bits(hn::Mask<Bytes> mask) {
  std::uint64_t bits = 0;
  hn::StoreMaskBits(Bytes(), mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

/// The lanes that escaped, queued without a branch: they are too rare and too random to predict.
struct Escapes {
  struct Chunk {
    std::uint64_t lanes;
    std::size_t first;
  };

  HWY_INLINE void add(std::uint64_t lanes, std::size_t first) {
    queue[size] = {lanes, first};
    size += lanes != 0 ? 1 : 0;
  }

  HWY_INLINE void draw(const AliasRows& rest, const std::uint8_t* HWY_RESTRICT rows,
                       std::uint8_t* HWY_RESTRICT out, ScalarRandom& random) {
    ScalarRandom local = random;  // In registers, where the byte stores cannot alias it.
    while (size > 0) {
      const std::size_t waiting = size;
      size = 0;
      for (std::size_t i = 0; i < waiting; ++i) {
        const Chunk chunk = queue[i];
        const std::size_t lane = chunk.first + std::countr_zero(chunk.lanes);
        out[lane] = static_cast<std::uint8_t>(rest.pick(rows[lane], local.next()));
        add(chunk.lanes & (chunk.lanes - 1), chunk.first);
      }
    }
    random = local;
  }

  Chunk* HWY_RESTRICT queue;
  std::size_t size = 0;
};

struct Work {
  const std::uint8_t* rows;
  const std::uint8_t* noise;
  std::uint8_t* out;
  std::size_t lanes;
};

template <std::size_t fixed_pages, std::size_t fixed_steps, bool may_escape>
HWY_INLINE void draw_by_shuffle(const DrawTable& table, const Work work, Escapes& escapes) {
  const Bytes d;
  const std::size_t pages = fixed_pages == any ? table.pages : fixed_pages;
  const std::size_t steps = fixed_steps == any ? table.steps : fixed_steps;
  const std::size_t table_bytes = pages * page_rows;
  // A copy that no store can alias, so that a small table stays in registers.
  constexpr bool is_small = fixed_pages == 1 && fixed_steps != any;
  alignas(page_rows) std::uint8_t copy[is_small ? (fixed_steps + 2) * page_rows : 1];
  if (is_small) std::memcpy(copy, table.lookup.data(), sizeof copy);
  const std::uint8_t* lookup = is_small ? copy : table.lookup.data();
  for (std::size_t first = 0; first < work.lanes; first += chunk_lanes) {
    std::uint64_t escaped = 0;
    HWY_UNROLL(2)
    for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
      const PagedRows<fixed_pages> rows(hn::Load(d, work.rows + first + lane), pages);
      const auto noise = hn::Load(d, work.noise + first + lane);
      auto state = rows.in(lookup);
      HWY_UNROLL(3)
      for (std::size_t step = 1; step <= steps; ++step) {
        state =
            hn::Sub(state, hn::VecFromMask(d, above(noise, rows.in(lookup + step * table_bytes))));
      }
      hn::Store(state, d, work.out + first + lane);
      if (may_escape)
        escaped |= mask_bits(above(noise, rows.in(lookup + (steps + 1) * table_bytes))) << lane;
    }
    if (may_escape) escapes.add(escaped, first);
  }
}

template <std::size_t fixed_pages, std::size_t fixed_steps>
HWY_INLINE void draw_by_shuffle(const DrawTable& table, const Work work, Escapes& escapes) {
  if (table.rest.empty())
    return draw_by_shuffle<fixed_pages, fixed_steps, false>(table, work, escapes);
  draw_by_shuffle<fixed_pages, fixed_steps, true>(table, work, escapes);
}

HWY_INLINE void draw_by_slots(const DrawTable& table, const Work work, Escapes& escapes) {
  const Bytes d;
  const std::uint8_t* HWY_RESTRICT lookup = table.lookup.data();
  HWY_UNROLL(8)
  for (std::size_t lane = 0; lane < work.lanes; ++lane) {
    work.out[lane] = lookup[std::size_t{work.rows[lane]} << 8U | work.noise[lane]];
  }
  for (std::size_t first = 0; first < work.lanes; first += chunk_lanes) {
    std::uint64_t escaped = 0;
    for (std::size_t lane = 0; lane < chunk_lanes; lane += hn::Lanes(d)) {
      const auto state = hn::Load(d, work.out + first + lane);
      escaped |= mask_bits(hn::Eq(state, hn::Set(d, DrawTable::escape))) << lane;
    }
    escapes.add(escaped, first);
  }
}

void draw_by_alias(const DrawTable& table, Columns& columns, ScalarRandom& random) {
  alignas(chunk_lanes) std::int32_t rows[max_lanes];
  fill_offsets(table.index, columns, rows);
  const std::size_t lanes = columns.lanes();
  ScalarRandom local = random;
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    rows[lane] = table.rest.pick(rows[lane], local.next());
  }
  random = local;
  for (unsigned byte = 0; byte < (table.slot.wide() ? 2U : 1U); ++byte) {
    std::uint8_t* out = columns[table.slot.column + byte];
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      out[lane] = static_cast<std::uint8_t>(static_cast<unsigned>(rows[lane]) >> (8 * byte));
    }
  }
}

/// Each lane's row of `table.lookup`.
HWY_INLINE const std::uint8_t* find_rows(const DrawTable& table, const Columns& columns,
                                         std::uint8_t* HWY_RESTRICT scratch) {
  const Bytes d;
  const std::size_t lanes = columns.lanes();
  const std::uint8_t* HWY_RESTRICT distinct_row = table.distinct_row.data();
  if (!table.byte_rows) {
    alignas(chunk_lanes) std::int32_t rows[max_lanes];
    fill_offsets(table.index, columns, rows);
    HWY_UNROLL(8)
    for (std::size_t lane = 0; lane < lanes; ++lane) scratch[lane] = distinct_row[rows[lane]];
    return scratch;
  }
  const std::uint8_t* rows = group_sum(table.index.terms, columns, scratch);
  const std::size_t pages = table.distinct_row.size() / page_rows;
  if (pages == 0) return rows;
  for (std::size_t first = 0; first < lanes; first += chunk_lanes) {
    // Two vectors at a time share each page's load.
    for (std::size_t lane = first; lane < first + chunk_lanes; lane += 2 * hn::Lanes(d)) {
      const std::size_t next = std::min(lane + hn::Lanes(d), first + chunk_lanes - hn::Lanes(d));
      auto low = hn::Load(d, rows + lane), high = hn::Load(d, rows + next);
      auto low_found = hn::Zero(d), high_found = low_found;
      for (const std::uint8_t* page = distinct_row; page < distinct_row + pages * page_rows;
           page += page_rows) {
        low_found = hn::Or(low_found, look_in_page(page, next_page(low)));
        high_found = hn::Or(high_found, look_in_page(page, next_page(high)));
      }
      hn::Store(low_found, d, scratch + lane);
      hn::Store(high_found, d, scratch + next);
    }
  }
  return scratch;
}

void draw_lanes(const DrawTable& table, Columns& columns, Random& random) {
  if (table.form == DrawTable::Form::alias) return draw_by_alias(table, columns, random);

  alignas(chunk_lanes) std::uint8_t scratch[max_lanes];
  const std::uint8_t* rows = find_rows(table, columns, scratch);
  const bool deterministic = table.steps == 0 && table.rest.empty();
  const Work work{rows, deterministic ? rows : random.bytes(columns.lanes()),
                  columns[table.slot.column], columns.lanes()};
  Escapes::Chunk queue[max_lanes / chunk_lanes];
  Escapes escapes{queue};
  if (table.form == DrawTable::Form::slots) {
    draw_by_slots(table, work, escapes);
  } else if (table.pages == 2) {
    draw_by_shuffle<2, any>(table, work, escapes);
  } else if (table.pages == 3) {
    draw_by_shuffle<3, any>(table, work, escapes);
  } else if (table.pages > 3) {
    draw_by_shuffle<any, any>(table, work, escapes);
  } else if (table.steps == 1) {
    draw_by_shuffle<1, 1>(table, work, escapes);
  } else if (table.steps == 2) {
    draw_by_shuffle<1, 2>(table, work, escapes);
  } else if (table.steps == 3) {
    draw_by_shuffle<1, 3>(table, work, escapes);
  } else {
    draw_by_shuffle<1, any>(table, work, escapes);
  }
  escapes.draw(table.rest, rows, work.out, random);
}

}  // namespace posteriori::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace posteriori::detail {

HWY_EXPORT(draw_lanes);

void draw(const DrawTable& table, Columns& columns, Random& random) {
  HWY_DYNAMIC_DISPATCH(draw_lanes)(table, columns, random);
}

}  // namespace posteriori::detail
#endif
