#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "posteriori/backend.hpp"
#include "posteriori/data.hpp"

namespace posteriori {

class Cluster;

/// The order in which a Markov chain visits the variables.
enum class Scan { systematic, random };

/// Whether Gibbs sampling updates together the variables that zeros lock together.
enum class Blocks { automatic, none };

/// Whether the normal distribution that ADVI fits has correlations.
enum class VariationalFamily { full_rank, mean_field };

/// A distribution to draw a variable from, as an expression: {"x", "normal(5, 5)"}.
struct ProposedDistribution {
  std::string variable;
  std::string distribution;
};

struct Progress {
  std::string_view stage;  ///< Such as "warming up" or "sampling".
  double seconds = 0;
  double fraction = 0;  ///< Of the way to the nearest limit, from 0 to 1.
  std::uint64_t samples = 0;
  std::optional<double> precision{};  ///< Half of the widest 95% interval so far.
};

/// How a query is answered. Of `samples`, `precision` and `time`, the first reached ends the run.
/// With none of them, it ends at a precision of 0.001 (for a mean, 0.02) or after 10 seconds.
struct Options {
  std::string method = "auto";

  /// Draws tried; for Markov chains, sweeps kept over all chains, rounded up to fill them.
  std::optional<std::uint64_t> samples{};
  /// Stop when every 95% interval is within plus or minus this; for a mean, this many standard
  /// deviations.
  std::optional<double> precision{};
  /// Seconds, planning and warm-up included.
  std::optional<double> time{};
  /// Bytes for the tables built during inference.
  std::uint64_t memory = std::uint64_t{2} << 30U;

  /// Left empty, a fresh seed is drawn and reported. One seed gives one answer at any thread count,
  /// unless the clock ends the run.
  std::optional<std::uint64_t> seed{};
  /// Left empty, every core that the process may use.
  std::optional<std::size_t> threads{};

  std::optional<std::size_t> chains{};
  /// Sweeps that each chain discards. Left empty, it is found by watching the chains agree.
  std::optional<std::uint64_t> burn_in{};
  Scan scan = Scan::systematic;
  Blocks blocks = Blocks::automatic;

  /// For likelihood weighting: first move the evidence toward the roots, as far as `memory` allows.
  bool reverse_arcs = false;
  /// For importance sampling: divide by the number of draws, not by the sum of the weights.
  bool unnormalized = false;
  /// For importance, rejection and Metropolis-Hastings; there it may mention the current value.
  std::vector<ProposedDistribution> proposal{};
  /// For rejection under a proposal: a bound on the target's density over the proposal's.
  std::optional<double> envelope{};
  VariationalFamily family = VariationalFamily::full_rank;

  /// Keep each marginal's `history`. The answer is the same either way.
  bool history = false;
  /// Called a few times a second, on the calling thread.
  std::function<void(const Progress&)> progress{};
  /// On request the run ends early with the answer so far, or throws Interrupted if it has none.
  std::stop_token stop{};
  /// Methods of your own, which `method` can then name.
  std::vector<Backend> backends{};
  /// Other processes to share the work with. A seed gives the same answer with them or without.
  Cluster* cluster = nullptr;
  /// For a model of arrays: values to start the chains from. They are never required.
  Data init{};
  /// Seconds from any origin, in place of the steady clock. It may be read from several threads.
  std::function<double()> clock{};
};

}  // namespace posteriori
