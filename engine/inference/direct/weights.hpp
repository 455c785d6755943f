#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "inference/diagnostics/pareto_tail.hpp"
#include "inference/direct/sampler.hpp"
#include "inference/estimate/number_tally.hpp"
#include "inference/estimate/tally.hpp"
#include "posteriori/answer.hpp"
#include "support/context.hpp"

namespace posteriori::detail {

/// What is kept of a direct sampler's blocks.
struct Record {
  explicit Record(std::size_t cells, std::span<const Standardization> units = {})
      : tally(cells), numbers(units) {}

  /// `cells` holds the weight that fell in each.
  void add(const DirectSampler& sampler, const Block& block, std::span<const double> cells);
  void merge(const Record& other);
  /// Empties it, to take blocks that will be merged into `whole`.
  void restart_for(const Record& whole);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(tally, numbers, tail, excess, best_draw, best_log_weight);
  }

  Tally tally;
  NumberTally numbers;
  ParetoTail tail;
  double excess = 0;             ///< See `Block`.
  std::vector<State> best_draw;  ///< Of the largest weight. Empty for an even sampler.
  double best_log_weight = log_zero;
};

/// Standardizations for the graph's quantities, from a short run apart.
[[nodiscard]] std::vector<Standardization> pilot_standardizations(const DirectSampler& sampler,
                                                                  const Context& context);

inline constexpr std::string_view broken_envelope_code = "broken-envelope";
void mark_broken_envelope(Summary& summary, double excess);

/// The method, diagnostics, status and warnings of a run in which some draw had weight.
[[nodiscard]] Summary judge_weights(const DirectSampler& sampler, const Record& record);

/// Looks for proof that a trusted run gave some state too little weight, as when it never drew a
/// mode, and if there is any marks it unreliable. `shares` has each state of each weighed variable.
void check_for_missed_mass(const DirectSampler& sampler, const Record& record,
                           std::span<const Estimate> shares, const Context& context,
                           Summary& summary);

/// The log evidence by a run in which some draw had weight.
[[nodiscard]] Estimate log_evidence(const DirectSampler& sampler, const Record& record);

/// Throws the error for a run in which no draw had, after a short search for a proof that none can.
[[noreturn]] void refuse_weightless(const DirectSampler& sampler, std::uint64_t draws,
                                    const Context& context);

}  // namespace posteriori::detail
