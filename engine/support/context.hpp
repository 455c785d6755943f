#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "posteriori/answer.hpp"
#include "posteriori/options.hpp"
#include "support/executor.hpp"

namespace posteriori::detail {

/// Work is counted in steps of about a nanosecond on one core. Choices that rest on it, not on the
/// clock, come out the same on every machine.
inline constexpr double work_per_second = 1e9;

/// The work after which a run that only a precision can end asks whether it ever will.
inline constexpr double patience = 10 * work_per_second;

/// When a run ends, and what it may hold.
struct Budget {
  std::optional<std::uint64_t> samples{};
  std::optional<double> precision{};
  std::optional<double> deadline{};  ///< In seconds since the query began.
  /// Whether the user set the deadline. The default one binds samplers but not exact inference.
  bool deadline_given = false;
  std::uint64_t memory = 0;
  /// For a trial run: the counted work after which a sampler stops. See `work_per_second`.
  std::optional<double> work{};
  /// What a mean's interval must be within, in standard deviations, as a multiple of `precision`.
  double precision_ratio_of_means = 1;
  /// The counted work after which chains that cannot be trusted give way to another method.
  std::optional<double> patience{};
  /// Whether samplers search for what their draws missed. A trial or an E-step does without.
  bool searches = true;
};

/// The surroundings of one run: options, budget, seed, clock and threads. A copy shares the clock
/// and the threads, so a backend can hand a part of its budget to another.
class Context {
 public:
  /// Starts the clock. Throws InputError if an option is out of range. `options` must outlive it.
  explicit Context(const Options& options, Lockstep* lockstep = nullptr);

  Budget budget;
  std::uint64_t seed;

  [[nodiscard]] const Options& options() const { return *options_; }
  [[nodiscard]] Executor& executor() const;
  /// The clock for decisions. Across ranks it is rank 0's, and stands still inside a job.
  [[nodiscard]] double elapsed() const;
  /// This process's own clock, for reports alone.
  [[nodiscard]] double wall_seconds() const;
  /// Infinite when there is no deadline.
  [[nodiscard]] double seconds_left() const;

  /// `time` or `interrupted`, if the run must end now. Safe from any thread. It repeats the last
  /// report if one is due, so that the user hears from every stage.
  [[nodiscard]] std::optional<Stopped> must_stop() const;
  /// A test for planning that can settle for less: whether a stop was requested, or a deadline that
  /// the user set has passed. It holds a copy of the context.
  [[nodiscard]] std::function<bool()> past_deadline() const;
  /// For work that has no partial answer: throws Interrupted on request, and LimitError past a
  /// deadline that the user set. `work` is its name in the message. Safe from any thread.
  void require_time(std::string_view work) const;

  /// For a public function that does a part of this run: the same options and seed, with this share
  /// of the time that is left. It always gets a moment, in which to hand on what it has.
  [[nodiscard]] Options inner_options(double share = 1) const;

  /// Passes progress on to the user, a few times a second at most. Calls from any thread but the
  /// one that began the query are ignored.
  void report(Progress progress) const;

 private:
  [[nodiscard]] bool stop_requested() const;

  struct Shared;
  const Options* options_;
  std::shared_ptr<Shared> shared_;
};

/// A context for one stage of a run, which may take this share of the time that is left.
[[nodiscard]] Context with_share_of_time(Context context, double share);

/// Fills in the seed and the time taken.
void complete_summary(Summary& summary, const Context& context);

}  // namespace posteriori::detail
