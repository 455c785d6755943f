#pragma once

#include <cstdint>
#include <optional>

#include "posteriori/answer.hpp"
#include "run/context.hpp"

namespace posteriori::detail {

/// Work is counted in steps of about a nanosecond on one core. Choices that rest on it, not on the
/// clock, come out the same on every machine.
inline constexpr double work_per_second = 1e9;

/// The work after which a run that only a precision can end asks whether it ever will.
inline constexpr double patience = 10 * work_per_second;

/// How far a sampler has come.
struct Standing {
  std::uint64_t samples = 0;
  double work = 0;
  std::optional<double> reach{};  ///< Of the widest interval, if there are intervals yet.
  bool trusted = false;           ///< Whether the diagnostics pass.
};

/// Reports progress, and says whether a limit other than the clock is reached. `done` means that
/// the precision is the only limit, and is out of reach. Call it at points fixed by counting.
[[nodiscard]] std::optional<Stopped> limit_reached(const Context& context,
                                                   const Standing& standing);

/// Records why a sampler's run ended, with a warning if it gave up.
void record_stop(Summary& summary, Stopped stopped, std::uint64_t samples);

}  // namespace posteriori::detail
