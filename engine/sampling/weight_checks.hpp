#pragma once

#include <cstdint>
#include <span>

#include "estimate/tail.hpp"
#include "estimate/tally.hpp"
#include "posteriori/answer.hpp"
#include "run/context.hpp"
#include "sampling/direct.hpp"

namespace posteriori::detail {

/// What is kept of a direct sampler's blocks.
struct Record {
  explicit Record(std::size_t cells) : tally(cells) {}

  /// `cells` holds the weight that fell in each.
  void add(const DirectSampler& sampler, const Block& block, std::span<const double> cells);
  void merge(const Record& other);
  /// Empties it, to take blocks that will be merged into `whole`.
  void restart_for(const Record& whole);

  Tally tally;
  Tail tail;
};

/// The method, diagnostics, status and warnings of a run in which some draw had weight.
[[nodiscard]] Summary judge_weights(const DirectSampler& sampler, const Record& record);

/// Throws the error for a run in which none had, after a short search for a proof that none can.
[[noreturn]] void refuse_weightless(const DirectSampler& sampler, std::uint64_t draws,
                                    const Context& context);

}  // namespace posteriori::detail
