#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "inference/diagnostics/tails.hpp"
#include "inference/estimate/history.hpp"
#include "inference/estimate/number_estimate.hpp"
#include "inference/solver.hpp"

namespace posteriori::detail {

/// One run of a sampler, direct or Markov chain: when it stops, and what it then reports.
class SamplerRun {
 public:
  /// Both must outlive it.
  SamplerRun(const Sampler& sampler, const Context& context)
      : schema_(sampler.schema()), context_(context), history_(schema_, context) {}
  virtual ~SamplerRun() = default;

  /// See `Solver::run`.
  [[nodiscard]] Posterior run(const DrawSink* sink);

 protected:
  /// Makes and counts more draws, and says why the run must end, if it must.
  virtual std::optional<Stopped> advance() = 0;
  /// Makes, counts and returns at most `max` more draws.
  virtual Draws next_draws(std::uint64_t max, Weights weights) = 0;

  [[nodiscard]] virtual std::uint64_t samples() const = 0;
  [[nodiscard]] virtual double work() const = 0;
  [[nodiscard]] virtual bool has_intervals() const { return true; }
  /// One for each of the schema's cells.
  [[nodiscard]] virtual std::vector<Estimate> probabilities() const = 0;
  [[nodiscard]] virtual std::vector<NumberEstimate> numbers() const = 0;
  /// The method, diagnostics, status and warnings so far.
  [[nodiscard]] virtual Summary diagnose() const = 0;
  /// The same with the checks that are made once, and any log evidence. `sent` is set if the draws
  /// went to a sink.
  [[nodiscard]] virtual Posterior conclude(std::optional<std::uint64_t> sent) = 0;

  [[nodiscard]] virtual TailDraws tail_draws(std::size_t count) const = 0;

  /// Reports progress, and says whether a limit other than the clock is reached. `done` means that
  /// the precision is the only limit, and is out of reach. Call it at points fixed by counting.
  [[nodiscard]] std::optional<Stopped> limit_reached() const;

  const DrawSchema& schema_;
  const Context& context_;
  History history_;
};

}  // namespace posteriori::detail
